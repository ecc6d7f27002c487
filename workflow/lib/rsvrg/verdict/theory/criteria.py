"""The criteria by which an experiment agrees with a statement of the theory. They are our own.

Each function takes the verdict's tables, and says which cases of its experiment pass.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.render.markup import scientific, span
from rsvrg.render.page import Tables
from rsvrg.verdict.scope import SMALL_STEP
from rsvrg.verdict.theory.slopes import SLOPE_TOLERANCE

ROUNDING = 1e-12  # a formula that is off by less than this is exact
CONVERGING = 0.5  # an error converges if it falls below this share of its first value


class Result(NamedTuple):
    """What a criterion finds."""

    passed: pd.Series  # a flag for each case
    finding: str  # the numbers behind those flags, in words


def untested(finding: str = "") -> Result:
    """Make the result of a test that has no cases."""
    return Result(pd.Series([], dtype=bool), finding)


def mean_error(tables: Tables, form: str, only_uncovered: bool = False) -> Result:
    """Test whether a form of Lemma 3.1 gives the exact mean error.

    With `only_uncovered`, the systems are left out in which A is A† or its truncation.
    """
    systems = tables["lemma"]
    if only_uncovered:
        systems = systems[~systems.covered]
    gaps = systems[f"{form}_gap"]
    how_far = "only by rounding" if gaps.max() < ROUNDING else f"by up to {gaps.max():.2g}"
    return Result(gaps < ROUNDING, f"the formula is off {how_far}")


def distance_slopes(tables: Tables, statement: str, form: str, nu_above: float = 0.0) -> Result:
    """Test the slopes against δ on the 2 × 2 systems of one statement, for each ν > `nu_above`."""
    fits = tables["distance_slopes"]
    selected = (fits.statement == statement) & (fits.form == form) & (fits.nu > nu_above)
    return _slopes(fits[selected])


def decay_slopes(tables: Tables, steeper: float = 0.0) -> Result:
    """Test SVRG's slopes against k at C̄₀. A control asks for slopes that are `steeper`."""
    fits = tables["decay_slopes"]
    return _slopes(fits[fits.covered & (fits.series == SMALL_STEP)], steeper)


def rate_slopes(tables: Tables, series: str, steeper: float = 0.0) -> Result:
    """Test the slopes of one series against δ. A control asks for slopes that are `steeper`."""
    fits = tables["slopes"]
    return _slopes(fits[fits.covered & (fits.series == series)], steeper)


def spread(tables: Tables, varies: str, series: str) -> Result:
    """Test whether the runs' spread stays under the proof's bound on the bias, as n or M varies."""
    table = tables["dependence"]
    ratios = table.spread[(table.varies == varies) & (table.series == series)]
    return Result(ratios <= 1, f"the spread is {span(ratios, '.2g')} times the bound")


def regularizing(tables: Tables, covered: bool) -> Result:
    """Test whether the error falls with δ. A control takes the series that are not `covered`."""
    table = tables["regularizing"]
    errors = table[table.covered == covered].groupby("series").error
    shares = errors.last(skipna=False) / errors.first()
    return Result(shares < CONVERGING, f"the error ends at {span(shares, '.2f')} of its start")


def choice_of_a(tables: Tables) -> Result:
    """Report how near the paper's J comes to the best one. Each problem with a result passes."""
    ratios = tables["c1"].query("factor == 1").groupby("problem").ratio.median()
    finding = f"the median error is {span(ratios, '.2f')} times that of the best J"
    return Result(ratios.notna(), finding)


def uniform_bound(tables: Tables) -> Result:
    """Report how little a run at the step C₀ would move, which is why nothing is tested."""
    bounds = tables["bounds"]
    step = scientific(bounds.bound_uniform.max(), 0)
    progress = span(bounds.landweber_steps_at_uniform, ".2g")
    return untested(f"all epochs at C₀ = {step} or less equal {progress} Landweber steps")


def _slopes(fits: pd.DataFrame, steeper: float = 0.0) -> Result:
    """Test whether each fitted slope is as steep as the theory's, plus `steeper`."""
    fits = fits.dropna(subset="slope")
    # The sign makes a flatter slope fall short, whether the promised one rises or falls.
    shortfall = np.sign(fits.theory) * (fits.theory - fits.slope) + steeper
    short = (shortfall > SLOPE_TOLERANCE).sum()

    finding = f"{short} of {len(fits)} slopes fall over {SLOPE_TOLERANCE} short"
    if short:
        finding += f", by up to {shortfall.max():.2f}"
    return Result(shortfall <= SLOPE_TOLERANCE, finding)
