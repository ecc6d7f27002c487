"""The criteria by which an experiment agrees with a statement of the theory. They are our own.

Each function takes the verdict's tables, and says which cases of its experiment pass.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.render.markup import span
from rsvrg.render.page import Tables
from rsvrg.verdict.scope import REMARK
from rsvrg.verdict.theory.slopes import SLOPE_TOLERANCE, fit_right_vectors

ROUNDING = 1e-12  # a formula that is off by less than this is exact
CONVERGING = 0.5  # an error converges if it falls below this share of its first value
BLOWN_UP = 1e6  # an error of over this many times its bound is said to diverge


class Result(NamedTuple):
    """What a criterion finds."""

    passed: pd.Series  # a flag for each case
    finding: str  # the numbers behind those flags, in words


def untested() -> Result:
    """Make the result of a test that has no cases."""
    return Result(pd.Series([], dtype=bool), "")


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


def remark_slopes(tables: Tables, on_two_by_two: str | None, on_infinite: str) -> Result:
    """Test Remark 3.2 in these forms, on the 2 × 2 systems and on the infinite model."""
    fits = tables["distance_slopes"]
    two_by_two = fits[(fits.statement == REMARK) & (fits.form == on_two_by_two)]
    infinite = fit_right_vectors(tables["right_vectors"])
    selected = [two_by_two, infinite[infinite.form == on_infinite]]
    return _slopes(pd.concat(selected, ignore_index=True))


def inequality(tables: Tables, form: str) -> Result:
    """Test a form of Lemma A.1's third inequality, in its worst case at each step."""
    cases = tables["inequality"]
    cases = cases[cases.form == form]
    ratios = cases.left / cases.right
    return Result(ratios <= 1, f"the left side is up to {ratios.max():.3g} times the right")


def slopes(tables: Tables, table: str, series: str) -> Result:
    """Test the slopes of one series, for each ν that the theory covers."""
    fits = tables[table]
    return _slopes(fits[fits.covered & (fits.series == series)])


def constant_against_n(tables: Tables, series: str) -> Result:
    """Test that the least c* does not grow from one n to the next, as a slope on log axes."""
    table = tables["dependence"]
    rows = table[(table.varies == "n") & (table.series == series)]
    powers = (np.log(rows.constant).diff() / np.log(rows.n).diff()).iloc[1:]
    finding = f"c* goes as n to the power {span(powers, 'z.2f')}"
    return Result(powers <= SLOPE_TOLERANCE, finding)


def spread_against_m(tables: Tables, series: str) -> Result:
    """Test whether the runs' spread stays under the proof's bound on the bias, for each M."""
    table = tables["dependence"]
    ratios = table.spread[(table.varies == "M") & (table.series == series)]
    return _under_the_bound(ratios, "the spread")


def on_one_row(tables: Tables, series: str) -> Result:
    """Test whether the error stays under the proof's bound on the bias, for each drawn row."""
    table = tables["uniform"]
    return _under_the_bound(table.ratio[table.series == series], "the error")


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


def _under_the_bound(ratios: pd.Series, subject: str) -> Result:
    """Test whether each of these multiples of the bound is at most 1."""
    diverged = ratios > BLOWN_UP
    finding = f"{subject} is {span(ratios[~diverged], '.2g')} times the bound"
    if diverged.all():
        finding = f"all {len(ratios)} cases diverge"
    elif diverged.any():
        finding = f"{diverged.sum()} of {len(ratios)} cases diverge, and elsewhere {finding}"
    return Result(ratios <= 1, finding)


def _slopes(fits: pd.DataFrame) -> Result:
    """Test whether each fitted slope is as steep as the theory's."""
    fits = fits.dropna(subset="slope")
    # The sign makes a flatter slope fall short, whether the promised one rises or falls.
    shortfall = np.sign(fits.theory) * (fits.theory - fits.slope)
    short = (shortfall > SLOPE_TOLERANCE).sum()

    finding = f"{short} of {len(fits)} slopes are more than {SLOPE_TOLERANCE} short"
    if short:
        finding += f", by up to {shortfall.max():.2f}"
    return Result(shortfall <= SLOPE_TOLERANCE, finding)
