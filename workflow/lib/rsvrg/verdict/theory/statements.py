"""Every theorem, corollary and remark of the paper: its test, its control, and their results.

A control puts something that is known to be wrong through the same test. A test whose control
does not fail decides nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from rsvrg.render.markup import scientific, span
from rsvrg.render.page import Tables
from rsvrg.verdict.scope import (
    COROLLARY,
    CORRECTED,
    LARGE_STEP,
    NOT_TESTED,
    PAST_THE_BOUND,
    PRINTED,
    REMARK,
    RSVRG_SMALL_STEP,
    SMALL_STEP,
)
from rsvrg.verdict.theory.slopes import LAST_DECADES, SHORT

AGREES, PARTLY, CONTRADICTED = "agrees", "agrees in part", "contradicted"
UNDECIDED, BY_CONSTRUCTION = "undecided", "by construction"
WRONG = 2 * SHORT  # a control claims a slope that is this much steeper than the theory's
ROUNDING = 1e-12
Trial = tuple[pd.Series, str]  # whether each case passes, and the figures behind that


@dataclass(frozen=True)
class Statement:
    name: str
    test: str
    trial: Callable[[Tables], Trial] | None = None
    control: str = ""
    control_trial: Callable[[Tables], Trial] | None = None
    exact: bool = False  # nothing is sampled, so one case that fails is a counterexample
    by_construction: bool = False
    shows: str = ""  # what the page's opening says if the test agrees


def _mean(form: str, tables: Tables, only: str = "n > 0") -> Trial:
    gaps = tables["lemma"].query(only)[f"{form}_gap"]
    worst = "only by rounding" if gaps.max() < ROUNDING else f"by up to {gaps.max():.2g}"
    return gaps < ROUNDING, f"the formula is off {worst}"


def _slopes(fits: pd.DataFrame, steeper: float = 0.0) -> Trial:
    fits = fits.dropna(subset="slope")
    behind = np.sign(fits.theory) * (fits.theory - fits.slope) + steeper
    text = f"{(behind > SHORT).sum()} of {len(fits)} slopes fall over {SHORT} short"
    return behind <= SHORT, text + f", by up to {behind.max():.2f}" * int(behind.max() > SHORT)


def _distance(statement: str, form: str, tables: Tables, above: float = 0.0) -> Trial:
    fits = tables["distance_slopes"]
    return _slopes(fits[(fits.statement == statement) & (fits.form == form) & (fits.nu > above)])


def _decay(tables: Tables, steeper: float = 0.0) -> Trial:
    return _slopes(tables["decay_slopes"].query(f"covered and series == '{SMALL_STEP}'"), steeper)


def _rate(series: str, tables: Tables, steeper: float = 0.0) -> Trial:
    return _slopes(tables["slopes"].query(f"covered and series == '{series}'"), steeper)


def _spread(varies: str, series: str, tables: Tables) -> Trial:
    shares = tables["dependence"].query(f"varies == '{varies}' and series == '{series}'").spread
    return shares <= 1, f"the spread is {span(shares, '.2g')} times the bound"


def _regularizing(covered: bool, tables: Tables) -> Trial:
    table = tables["regularizing"]
    errors = table[table.covered == covered].groupby("series").error
    shares = errors.last(skipna=False) / errors.first()
    return shares < 0.5, f"the error ends at {span(shares, '.2f')} of its start"


def _choice_of_a(tables: Tables) -> Trial:
    ratios = tables["c1"].query("factor == 1").groupby("problem").ratio.median()
    return ratios.notna(), f"the median error is {span(ratios, '.2f')} times that of the best J"


def _uniform(tables: Tables) -> Trial:
    reach = tables["bounds"].landweber_steps_at_uniform
    text = f"all epochs at C₀ = {scientific(tables['bounds'].bound_uniform.max(), 0)} or less"
    return pd.Series([], dtype=bool), f"{text} equal {span(reach, '.2g')} Landweber steps"


def _on_slopes(name: str, test: str, trial: Callable[..., Trial], shows: str) -> Statement:
    """A test of slopes, whose control claims steeper ones."""
    control = f"A slope that is {WRONG} steeper."
    return Statement(name, test, trial, control, partial(trial, steeper=WRONG), shows=shows)


def _on_the_spread(name: str, varies: str, shows: str) -> Statement:
    """A test of the spread as n or M varies, whose control takes a step past the bound."""
    return Statement(
        name,
        "At C̄₀ the spread of the runs stays under the proof's bound on the bias, "
        f"for each {varies}.",
        partial(_spread, varies, SMALL_STEP),
        f"A step of {PAST_THE_BOUND} C̄₀.",
        partial(_spread, varies, LARGE_STEP),
        shows=shows,
    )


MEAN = "The formula against the exact mean over all sequences of rows, on four tiny systems."
DISTANCE = "The slope against δ on 2 × 2 systems, for five values of ν."
RATE = "The slope against δ of runs at C̄₀, where ν is known."
LEMMA_AS_PRINTED, REMARK_AS_PRINTED = "Lemma 3.1, as printed", f"{REMARK}, as printed"
PROOFS_DISTANCE = f"{COROLLARY}, at its proof's distance"
STATEMENTS = (
    Statement(LEMMA_AS_PRINTED, MEAN, partial(_mean, PRINTED), exact=True),
    Statement(
        "Lemma 3.1, corrected",
        MEAN,
        partial(_mean, CORRECTED),
        "The printed formula, where A is neither A† nor its truncation.",
        partial(_mean, PRINTED, only="not covered"),
        exact=True,
    ),
    Statement(REMARK_AS_PRINTED, DISTANCE, partial(_distance, REMARK, PRINTED), exact=True),
    Statement(
        f"{REMARK}, corrected",
        DISTANCE,
        partial(_distance, REMARK, CORRECTED),
        "The printed conditions.",
        partial(_distance, REMARK, PRINTED),
        exact=True,
    ),
    Statement(PROOFS_DISTANCE, DISTANCE, partial(_distance, COROLLARY, PRINTED), exact=True),
    Statement(
        f"{COROLLARY}, at the corrected distance",
        DISTANCE,
        partial(_distance, COROLLARY, CORRECTED),
        "The proof's distance, for ν > 1/2.",
        partial(_distance, COROLLARY, PRINTED, above=0.5),
        exact=True,
    ),
    _on_slopes(
        "Theorem 2.1, decay in k",
        f"The slope against k at C̄₀ on exact data, over the last {LAST_DECADES} decades.",
        _decay,
        "the error falls with k as Theorem 2.1 says",
    ),
    _on_the_spread(
        "Theorem 2.1, c* free of n", "n", "the constant of Theorem 2.1 does not grow with n"
    ),
    _on_the_spread(
        "Theorem 2.1, C̄₀ against M",
        "M",
        "its bound on the step serves for short and long inner loops",
    ),
    _on_slopes(
        "Corollary 2.1 (i), rSVRG's rate",
        RATE,
        partial(_rate, RSVRG_SMALL_STEP),
        "rSVRG has the rate of Corollary 2.1",
    ),
    _on_slopes(
        "Corollary 2.1 (ii), SVRG's rate",
        RATE,
        partial(_rate, SMALL_STEP),
        "SVRG has that rate for ν ≤ 1/2",
    ),
    Statement(
        "Corollary 2.3, regularizing",
        "Without a source condition, the error of runs at C̄₀ at least halves as δ falls.",
        partial(_regularizing, True),
        "rSVRG with b = 1, and SVRG with k ∝ 1/δ².",
        partial(_regularizing, False),
        shows="both converge without a source condition, as Corollary 2.3 says",
    ),
    Statement(
        "Remark 3.1, the choice of a",
        "c₁ stands in for ‖w‖, and was fitted to the paper's errors.",
        _choice_of_a,
        by_construction=True,
    ),
    Statement(
        "Theorem 2.1 and its corollaries, uniform bound", "Its step C₀ is too small.", _uniform
    ),
    Statement("Lemma 3.2, Theorem 3.1, the appendix's lemmas", "Steps of the proof."),
    Statement("Remarks 2.1 and 2.2", "A comparison with other papers, and an open problem."),
)


def statements(tables: Tables) -> pd.DataFrame:
    return pd.DataFrame(_judged(statement, tables) for statement in STATEMENTS)


def _judged(statement: Statement, tables: Tables) -> dict[str, object]:
    nothing = pd.Series([], dtype=bool), ""
    passed, finding = statement.trial(tables) if statement.trial else nothing
    control, outcome = statement.control_trial(tables) if statement.control_trial else nothing
    control_fails = bool(control.mean() < 0.5)
    if passed.empty:
        grade = NOT_TESTED
    elif statement.by_construction:
        grade = BY_CONSTRUCTION
    elif not passed.any() or (statement.exact and not passed.all()):
        grade = CONTRADICTED
    elif not control_fails:
        grade = UNDECIDED
    else:
        grade = AGREES if passed.all() else PARTLY
    return {
        "statement": statement.name,
        "test": statement.test,
        "grade": grade,
        "finding": finding or None,
        "control": statement.control or None,
        "control_fails": control_fails,
        "control_finding": outcome or None,
    }
