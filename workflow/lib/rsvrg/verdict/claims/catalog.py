"""Each claim of the paper's section 4, as a test that a cell passes or fails.

The claims are the paper's. The tests and their thresholds are our reading of its words.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.verdict.scope import COMPARABLE, LOW_NU, MUCH, TENFOLD

HIGH_NU = 1.0  # a "smooth" solution has at least this ν
LARGE_NOISE = 1e-2  # "large" noise has at least this ε
SAME_END = 0.01  # two methods "end alike" if their last errors differ by at most this share

# The conditions that select the cells of a claim.
ROUGH = f"nu <= {LOW_NU}"
SMOOTH = f"nu >= {HIGH_NU}"
NOISY = f"epsilon >= {LARGE_NOISE}"

# `value(method, quantity)` looks up one column of results, indexed by problem, ν and ε.
Lookup = Callable[[str, str], pd.Series]
# A measure computes from such columns one number or flag for each cell that it is about.
Measure = Callable[[Lookup], pd.Series]


class Shares(NamedTuple):
    """The least shares of its cells in which a claim must pass, for each of two grades."""

    holds: float
    partly: float


USUALLY = Shares(holds=0.75, partly=0.40)
MOSTLY = Shares(holds=0.50, partly=0.20)  # where the paper says "can"
MANY = Shares(holds=0.25, partly=0.10)  # where it says "many settings"


@dataclass(frozen=True)
class Claim:
    """One empirical claim of the paper.

    Attributes
    ----------
    name : str
        Its key in claims.csv.
    statement : str
        What the paper says.
    test : str
        Our test of it, in words.
    passes : Measure
        The same test as code: whether each cell passes.
    shares : Shares
        How many cells must pass.
    by_construction : bool
        Whether the protocol itself makes the claim true.
    our_step : bool
        Whether the result depends on the step of rSVRG*, which we chose.
    broken_down_by : str
        Whether the passing cells are counted for each "problem" or for each "nu".
    factor : Measure, optional
        The ratio that the claim is about.
    """

    name: str
    statement: str
    test: str
    passes: Measure
    shares: Shares = USUALLY
    by_construction: bool = False
    our_step: bool = False
    broken_down_by: str = "problem"
    factor: Measure | None = None


def _where(results: pd.Series, condition: str) -> pd.Series:
    """Keep the cells that meet a condition on problem, ν and ε."""
    cells = results.index.to_frame()
    return results[cells.eval(condition)]


def _smallest(value: Lookup, quantity: str, methods: list[str]) -> pd.Series:
    """Take in each cell the smallest value that any of the methods has."""
    columns = [value(method, quantity) for method in methods]
    return pd.concat(columns, axis=1).min(axis=1)


def _matches_landweber(value: Lookup, method: str) -> pd.Series:
    return value(method, "e_star") <= COMPARABLE * value("landweber", "e_star")


def _speed_up_over_landweber(value: Lookup) -> pd.Series:
    return _where(value("landweber", "k_star") / value("rsvrg", "k_star"), ROUGH)


def _speed_up_of_rsvrg_star(value: Lookup) -> pd.Series:
    return _where(value("rsvrg", "k_star") / value("rsvrg_star", "k_star"), "problem == 'phillips'")


def _plateau_is_lowest(value: Lookup) -> pd.Series:
    return value("rsvrg", "e_limit") < _smallest(value, "e_star", ["svrg", "sgd", "landweber"])


def _sgd_matches_landweber_first(value: Lookup) -> pd.Series:
    accurate = _matches_landweber(value, "sgd")
    first = value("sgd", "k_star") <= _smallest(value, "k_star", ["rsvrg", "svrg", "landweber"])
    return _where(accurate & first, ROUGH)


def _loses_when_smooth(value: Lookup, method: str) -> pd.Series:
    """Test that a method is far behind Landweber on a smooth x†, and farther than on rough ones."""
    ratios = value(method, "e_star") / value("landweber", "e_star")
    worst_when_rough = _where(ratios, ROUGH).groupby(["problem", "epsilon"]).max()
    baseline = worst_when_rough.clip(lower=1)
    loss = _where(ratios, SMOOTH).div(baseline).dropna()
    return loss > COMPARABLE


def _fewer_epochs_with_noise(value: Lookup) -> pd.Series:
    results = []
    for method in ("rsvrg", "svrg", "sgd", "landweber"):
        # Within a problem and a ν, the cells are sorted by ε.
        changes = value(method, "k_star").groupby(["problem", "nu"]).diff().dropna()
        results.append(changes < 0)
    return pd.concat(results)


def _less_jitter_than_sgd(value: Lookup) -> pd.Series:
    larger_jitter = np.maximum(value("svrg", "jitter"), value("rsvrg", "jitter"))
    return _where(larger_jitter < value("sgd", "jitter"), NOISY)


def _variants_end_alike(value: Lookup) -> pd.Series:
    ratio = value("rsvrg_star", "last") / value("rsvrg", "last")
    return (ratio - 1).abs() <= SAME_END


CLAIMS = (
    Claim(
        name="rsvrg_accuracy",
        statement="rSVRG reaches Landweber's accuracy",
        test=f"e* of rSVRG ≤ {COMPARABLE} × Landweber's",
        passes=partial(_matches_landweber, method="rsvrg"),
        by_construction=True,
    ),
    Claim(
        name="rsvrg_before_landweber",
        statement="rSVRG needs much fewer epochs than Landweber at low regularity",
        test=f"Landweber's k* is at least {MUCH:g} times rSVRG's, for ν ≤ {LOW_NU}",
        passes=lambda value: _speed_up_over_landweber(value) >= MUCH,
        broken_down_by="nu",
        factor=_speed_up_over_landweber,
    ),
    Claim(
        name="plateau_lowest",
        statement="rSVRG's plateau is typically below the other three methods",
        test="lim e < each of their e*",
        passes=_plateau_is_lowest,
    ),
    Claim(
        name="rsvrg_beats_svrg",
        statement="rSVRG is more accurate than SVRG",
        test="lim e < e* of SVRG",
        passes=lambda value: value("rsvrg", "e_limit") < value("svrg", "e_star"),
    ),
    Claim(
        name="tenfold",
        statement="rSVRG is ten times as accurate as SVRG in many settings",
        test=f"{TENFOLD} × lim e ≤ e* of SVRG",
        passes=lambda value: TENFOLD * value("rsvrg", "e_limit") <= value("svrg", "e_star"),
        shares=MANY,
    ),
    Claim(
        name="rsvrg_before_svrg",
        statement="rSVRG needs fewer epochs than SVRG",
        test="k* of rSVRG < SVRG's",
        passes=lambda value: value("rsvrg", "k_star") < value("svrg", "k_star"),
    ),
    Claim(
        name="svrg_rough",
        statement="SVRG can match Landweber's accuracy at low regularity",
        test=f"e* of SVRG ≤ {COMPARABLE} × Landweber's, for ν ≤ {LOW_NU}",
        passes=lambda value: _where(_matches_landweber(value, "svrg"), ROUGH),
        shares=MOSTLY,
    ),
    Claim(
        name="sgd_rough",
        statement="SGD can match Landweber's accuracy at low regularity, in the fewest epochs",
        test=f"the same for SGD, and its k* is the smallest, for ν ≤ {LOW_NU}",
        passes=_sgd_matches_landweber_first,
        shares=MOSTLY,
    ),
    Claim(
        name="svrg_smooth",
        statement="SVRG loses optimality for smooth solutions with the chosen step",
        test=(
            f"its e* over Landweber's, for ν ≥ {HIGH_NU:g}, is over {COMPARABLE} and over "
            f"{COMPARABLE} times that at low regularity"
        ),
        passes=partial(_loses_when_smooth, method="svrg"),
    ),
    Claim(
        name="sgd_smooth",
        statement="SGD loses optimality for smooth solutions",
        test="the same for SGD",
        passes=partial(_loses_when_smooth, method="sgd"),
    ),
    Claim(
        name="noise_shortens",
        statement="More noise means fewer epochs",
        test="k* falls from one ε to the next, for each of the four methods",
        passes=_fewer_epochs_with_noise,
    ),
    Claim(
        name="less_jitter",
        statement="SVRG and rSVRG oscillate less than SGD near the optimum when the noise is large",
        test=f"mean change of log error between records, from k* to 2k*, for ε ≥ {LARGE_NOISE}",
        passes=_less_jitter_than_sgd,
    ),
    Claim(
        name="variants_end_alike",
        statement="rSVRG and rSVRG* end alike",
        test=f"their last errors agree within {SAME_END:.0%}",
        passes=_variants_end_alike,
        by_construction=True,
    ),
    Claim(
        name="star_swings",
        statement="rSVRG* oscillates more than rSVRG at first",
        test="the sum of its rises in log error before k* is larger",
        passes=lambda value: value("rsvrg_star", "swing") > value("rsvrg", "swing"),
        our_step=True,
    ),
    Claim(
        name="star_faster",
        statement="rSVRG* is slightly faster than rSVRG on the mildly ill-posed problem",
        test="k* of rSVRG* < rSVRG's, on phillips",
        passes=lambda value: _speed_up_of_rsvrg_star(value) > 1,
        our_step=True,
        factor=_speed_up_of_rsvrg_star,
    ),
)
