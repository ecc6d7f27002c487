"""Each claim of the paper's section 4, as a test that a cell passes or fails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rsvrg.verdict.scope import COMPARABLE, LOW_NU, TENFOLD

USUALLY = (0.75, 0.40)  # the shares of cells for "holds" and for "partly"
MOSTLY = (0.50, 0.20)  # the same, where the paper says "can" or "much": the median cell decides
MANY = (0.25, 0.10)  # the same, where it says "many settings"
HIGH_NU, LARGE_NOISE = 1.0, 1e-2
MUCH = 2.0  # "much" fewer epochs means by at least this factor
Value = Callable[[str, str], pd.Series]  # a method's quantity, by cell


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    test: str
    passes: Callable[[Value], pd.Series]
    shares: tuple[float, float] = USUALLY
    by_construction: bool = False
    our_step: bool = False  # it depends on the step of rSVRG*, which we chose
    by: str = "problem"  # how its cells are broken down
    factor: Callable[[Value], pd.Series] | None = None  # the ratio that the claim is about


def _where(results: pd.Series, condition: str) -> pd.Series:
    return results[results.index.to_frame().eval(condition)]


def _alike(v: Value, method: str) -> pd.Series:
    return v(method, "e_star") <= COMPARABLE * v("landweber", "e_star")


def _least(v: Value, quantity: str, *methods: str) -> pd.Series:
    return pd.concat([v(method, quantity) for method in methods], axis=1).min(axis=1)


def _speed_up(slow: str, quick: str, condition: str) -> Callable[[Value], pd.Series]:
    return lambda v: _where(v(slow, "k_star") / v(quick, "k_star"), condition)


def _loses_when_smooth(method: str) -> Callable[[Value], pd.Series]:
    """The method is far from Landweber on a smooth solution, and farther than on rough ones."""

    def passes(v: Value) -> pd.Series:
        ratios = v(method, "e_star") / v("landweber", "e_star")
        rough = _where(ratios, LOW).groupby(["problem", "epsilon"]).max().clip(lower=1)
        return _where(ratios, HIGH).div(rough).dropna() > COMPARABLE

    return passes


def _fewer_epochs_with_noise(v: Value) -> pd.Series:
    epochs = [v(method, "k_star") for method in ("rsvrg", "svrg", "sgd", "landweber")]
    return pd.concat([k.groupby(["problem", "nu"]).diff().dropna() < 0 for k in epochs])


LOW, HIGH = f"nu <= {LOW_NU}", f"nu >= {HIGH_NU}"
OVER_LANDWEBER = _speed_up("landweber", "rsvrg", LOW)
STAR_OVER_RSVRG = _speed_up("rsvrg", "rsvrg_star", "problem == 'phillips'")
CLAIMS = (
    Claim(
        "rsvrg_accuracy",
        "rSVRG reaches Landweber's accuracy",
        f"e* of rSVRG ≤ {COMPARABLE} × Landweber's",
        lambda v: _alike(v, "rsvrg"),
        by_construction=True,
    ),
    Claim(
        "rsvrg_before_landweber",
        "rSVRG needs much fewer epochs than Landweber at low regularity",
        f"Landweber's k* is at least {MUCH:g} times rSVRG's, for ν ≤ {LOW_NU}",
        lambda v: OVER_LANDWEBER(v) >= MUCH,
        MOSTLY,
        by="nu",
        factor=OVER_LANDWEBER,
    ),
    Claim(
        "plateau_lowest",
        "rSVRG's plateau is typically below the other three methods",
        "lim e < each of their e*",
        lambda v: v("rsvrg", "e_limit") < _least(v, "e_star", "svrg", "sgd", "landweber"),
    ),
    Claim(
        "rsvrg_beats_svrg",
        "rSVRG is more accurate than SVRG",
        "lim e < e* of SVRG",
        lambda v: v("rsvrg", "e_limit") < v("svrg", "e_star"),
    ),
    Claim(
        "tenfold",
        "rSVRG is ten times as accurate as SVRG in many settings",
        f"{TENFOLD} × lim e ≤ e* of SVRG",
        lambda v: TENFOLD * v("rsvrg", "e_limit") <= v("svrg", "e_star"),
        MANY,
    ),
    Claim(
        "rsvrg_before_svrg",
        "rSVRG needs fewer epochs than SVRG",
        "k* of rSVRG < SVRG's",
        lambda v: v("rsvrg", "k_star") < v("svrg", "k_star"),
    ),
    Claim(
        "svrg_rough",
        "SVRG can match Landweber's accuracy at low regularity",
        f"e* of SVRG ≤ {COMPARABLE} × Landweber's, for ν ≤ {LOW_NU}",
        lambda v: _where(_alike(v, "svrg"), LOW),
        MOSTLY,
    ),
    Claim(
        "sgd_rough",
        "SGD can match Landweber's accuracy at low regularity, in the fewest epochs",
        f"the same for SGD, and its k* is the smallest, for ν ≤ {LOW_NU}",
        lambda v: _where(
            _alike(v, "sgd")
            & (v("sgd", "k_star") <= _least(v, "k_star", "rsvrg", "svrg", "landweber")),
            LOW,
        ),
        MOSTLY,
    ),
    Claim(
        "svrg_smooth",
        "SVRG loses optimality for smooth solutions with the chosen step",
        f"its e* over Landweber's, for ν ≥ {HIGH_NU:g}, is over {COMPARABLE} and over {COMPARABLE} "
        "times that at low regularity",
        _loses_when_smooth("svrg"),
    ),
    Claim(
        "sgd_smooth",
        "SGD loses optimality for smooth solutions",
        "the same for SGD",
        _loses_when_smooth("sgd"),
    ),
    Claim(
        "noise_shortens",
        "More noise means fewer epochs",
        "k* falls from one ε to the next, for each of the four methods",
        _fewer_epochs_with_noise,
    ),
    Claim(
        "less_jitter",
        "SVRG and rSVRG oscillate less than SGD near the optimum when the noise is large",
        f"mean change of log error between records, from k* to 2k*, for ε ≥ {LARGE_NOISE}",
        lambda v: _where(
            np.maximum(v("svrg", "jitter"), v("rsvrg", "jitter")) < v("sgd", "jitter"),
            f"epsilon >= {LARGE_NOISE}",
        ),
    ),
    Claim(
        "variants_end_alike",
        "rSVRG and rSVRG* end alike",
        "their last errors agree within 1%",
        lambda v: (v("rsvrg_star", "last") / v("rsvrg", "last") - 1).abs() <= 0.01,
        by_construction=True,
    ),
    Claim(
        "star_swings",
        "rSVRG* oscillates more than rSVRG at first",
        "the sum of its rises in log error before k* is larger",
        lambda v: v("rsvrg_star", "swing") > v("rsvrg", "swing"),
        our_step=True,
    ),
    Claim(
        "star_faster",
        "rSVRG* is slightly faster than rSVRG on the mildly ill-posed problem",
        "k* of rSVRG* < rSVRG's, on phillips",
        lambda v: STAR_OVER_RSVRG(v) > 1,
        our_step=True,
        factor=STAR_OVER_RSVRG,
    ),
)
