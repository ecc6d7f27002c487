"""Every theorem, corollary and remark of the paper: how it is tested, and with what result."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rsvrg.render.markup import span
from rsvrg.render.page import Tables
from rsvrg.verdict.scope import COMPARABLE, NOT_TESTED, SMALL_STEP
from rsvrg.verdict.theory.slopes import SERIES, SHORT

Result = tuple[str, str]  # the grade, and the figures behind it
AGREES, PARTLY, CONTRADICTED = "agrees", "agrees in part", "contradicted"


def _grade(passed: pd.Series | bool) -> str:
    return AGREES if np.all(passed) else PARTLY if np.any(passed) else CONTRADICTED


def _slopes(table: pd.DataFrame, judged: list[str], others: list[str]) -> Result:
    """Grade the slopes of the `judged` series. The `others` are only reported."""
    table, parts = table[table.covered], []
    for name in judged + others:
        rows = table[table.series == name]
        fits, missing = rows.dropna(subset="slope"), rows.slope.isna().sum()
        behind = np.sign(fits.theory) * (fits.theory - fits.slope)
        parts.append(
            f"{SERIES[name]}: {fits.short.sum()} of {len(fits)} slopes fall over {SHORT} short"
            + f" (at most {behind.max():.2f})" * int(behind.max() > 0)
            + f" ({missing} more with too few points)" * int(missing > 0)
        )
    short = table[table.series.isin(judged)].dropna(subset="slope").short
    return _grade(~short) if len(short) else NOT_TESTED, "; ".join(parts)


def _decay(tables: Tables) -> Result:
    return _slopes(tables["decay_slopes"], [SMALL_STEP], ["svrg"])


def _rsvrg_rate(tables: Tables) -> Result:
    return _slopes(tables["slopes"], ["rsvrg_limit", "rsvrg"], [])


def _svrg_rate(tables: Tables) -> Result:
    return _slopes(tables["slopes"], [SMALL_STEP], ["svrg"])


def _size(tables: Tables) -> Result:
    constants = tables["dependence"].query("varies == 'n'").constant
    grade = _grade(constants.max() <= COMPARABLE * constants.iloc[0])
    return grade, f"c* is {', '.join(f'{c:.2f}' for c in constants)} as n doubles"


def _loop(tables: Tables) -> Result:
    """Test that M adds little to c*, once the proof's factor c₀^(-ν) is taken out."""
    rows = tables["dependence"].query("varies == 'M'")
    scaled = (rows.constant * rows.c0**0.5).groupby(rows.series)
    small, large = scaled.get_group(SMALL_STEP), scaled.get_group("svrg")
    return _grade(small.max() <= COMPARABLE * small.iloc[0]), (
        f"c*√c₀ is {span(small, '.2f')} at C̄₀(M), and {span(large, '.2f')} at the paper's step"
    )


def _uniform(tables: Tables) -> Result:
    reach = tables["bounds"].landweber_steps_at_uniform
    return NOT_TESTED, f"all epochs at C₀ equal {span(reach, '.2g')} Landweber steps"


def _operators(tables: Tables) -> Result:
    table = tables["operators"]
    excess = table.error / table.delta.map(table[table.series == "exact"].set_index("delta").error)
    near = (table.gap <= table.delta) & (table.series != "exact")  # the proof's ε_A for ν = 1/2
    worst = excess.groupby(table.series, sort=False).max().drop("exact")
    factors = (f"{value:,.{1 if value < 10 else 0}f} ({name})" for name, value in worst.items())
    return _grade(excess[near] <= COMPARABLE), (
        f"within the proof's distance of A†, the error is at most {excess[near].max():.2f} times "
        f"that on the exact SVD. The factor at any δ: {', '.join(factors)}"
    )


def _regularizing(tables: Tables) -> Result:
    errors = tables["regularizing"].query("covered").groupby("series").error
    last = errors.last(skipna=False)
    falls = (last < 0.75 * errors.first()) & (last <= errors.min())
    return _grade(falls), f"the error keeps falling with δ in {falls.sum()} of {len(falls)} series"


def _mean(tables: Tables) -> Result:
    gaps = tables["decay"].query(f"series == '{SMALL_STEP}'").groupby("problem").mean_gap.median()
    text = f"the runs' mean is {span(gaps, '.1f')} standard errors from the formula"
    return _grade(gaps < 2), text


def _choice_of_a(tables: Tables) -> Result:
    ratios = tables["c1"].query("factor == 1").groupby("problem").ratio.median()
    return _grade(ratios <= COMPARABLE), (
        f"with the identified c₁, the median error is {span(ratios, '.2f')} "
        "times that of the best J"
    )


def _remark(tables: Tables) -> Result:
    table = tables["counterexample"]
    decades = np.ptp(np.log10(table.delta))
    stalls = table.conditions_met.all() and table.error.iloc[-1] > table.error.iloc[0] / 2
    return CONTRADICTED if stalls else AGREES, (
        f"the error goes from {table.error.iloc[0]:.2f} to {table.error.iloc[-1]:.2g} while δ "
        f"falls by {decades:.0f} decades"
    )


STATEMENTS: list[tuple[str, str, Callable[[Tables], Result] | None]] = [
    ("Theorem 2.1, decay in k", "Slopes on exact data, at C̄₀.", _decay),
    ("Theorem 2.1, c* free of n", "The least c* that fits, at four sizes.", _size),
    ("Theorem 2.1, C̄₀ against M", "The same at five lengths of the inner loop.", _loop),
    (
        "Theorem 2.1 and its corollaries, uniform bound",
        "Below C₀ nothing moves within reach.",
        _uniform,
    ),
    ("Corollary 2.1 (i), rSVRG's rate", "Slopes against δ < 1, run and limit.", _rsvrg_rate),
    ("Corollary 2.1 (ii), SVRG's rate", "The same with the a priori stop, at C̄₀.", _svrg_rate),
    ("Remark 2.1", "It compares conditions with other papers'.", None),
    ("Remark 2.2", "It names an open problem; the contest tries rules for J.", None),
    (
        "Corollary 2.2, approximate operator",
        "Randomized, perturbed and learned operators.",
        _operators,
    ),
    ("Corollary 2.3, regularizing", "δ → 0 without a source condition.", _regularizing),
    ("Lemma 3.1, bias and variance", "The formula for the mean against eight runs.", _mean),
    ("Lemma 3.2, Theorem 3.1, the appendix's lemmas", "Steps of the proof of Theorem 2.1.", None),
    ("Remark 3.1, the choice of a", "Against the best J; c₁ stands in for ‖w‖.", _choice_of_a),
    ("Remark 3.2, approximate SVD", "Two left singular vectors turned into each other.", _remark),
]


def statements(tables: Tables) -> pd.DataFrame:
    rows = [
        (name, how, *(check(tables) if check else (NOT_TESTED, "")))
        for name, how, check in STATEMENTS
    ]
    return pd.DataFrame(rows, columns=["statement", "test", "grade", "finding"])
