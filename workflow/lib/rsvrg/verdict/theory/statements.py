"""Every theorem, corollary and remark of the paper, with its test, its control and its grade.

A control puts something that is known to be wrong through the same test. A test whose control
does not fail decides nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from rsvrg.render.page import Tables
from rsvrg.verdict.scope import (
    COROLLARY,
    CORRECTED,
    LARGE_STEP,
    LARGE_STEP_FACTOR,
    NOT_TESTED,
    PRINTED,
    REMARK,
    RSVRG_SMALL_STEP,
    SMALL_STEP,
)
from rsvrg.verdict.theory import criteria
from rsvrg.verdict.theory.criteria import Result
from rsvrg.verdict.theory.slopes import LAST_DECADES, SLOPE_TOLERANCE

# The grades.
AGREES = "agrees"
PARTLY = "agrees in part"
CONTRADICTED = "contradicted"
UNDECIDED = "undecided"
BY_CONSTRUCTION = "by construction"

# The names of the statements that the page corrects, if their tests contradict them.
LEMMA_AS_PRINTED = "Lemma 3.1, as printed"
REMARK_AS_PRINTED = f"{REMARK}, as printed"
PROOFS_DISTANCE = f"{COROLLARY}, at its proof's distance"

CONTROL_STEEPER = 2 * SLOPE_TOLERANCE  # a control claims a slope that is this much steeper

Criterion = Callable[[Tables], Result]


@dataclass(frozen=True)
class Statement:
    """One statement of the paper's theory.

    Attributes
    ----------
    name : str
        Where the paper makes it.
    test : str
        Its test in words, or why it has none.
    criterion : callable, optional
        The same test as code.
    control : str
        Its control in words.
    control_criterion : callable, optional
        The same control as code.
    exact : bool
        Whether nothing is sampled, so that one failing case is a counterexample.
    by_construction : bool
        Whether the study itself makes the statement true.
    conclusion : str
        What the page's opening says if the test agrees.
    """

    name: str
    test: str
    criterion: Criterion | None = None
    control: str = ""
    control_criterion: Criterion | None = None
    exact: bool = False
    by_construction: bool = False
    conclusion: str = ""


def _on_slopes(
    name: str, test: str, criterion: Callable[..., Result], conclusion: str
) -> Statement:
    """Make a statement that is tested by slopes. Its control claims steeper ones."""
    return Statement(
        name=name,
        test=test,
        criterion=criterion,
        control=f"A slope that is {CONTROL_STEEPER} steeper.",
        control_criterion=partial(criterion, steeper=CONTROL_STEEPER),
        conclusion=conclusion,
    )


def _on_the_spread(name: str, varies: str, conclusion: str) -> Statement:
    """Make a statement that is tested by the spread. Its control takes a step past the bound."""
    return Statement(
        name=name,
        test=(
            "At C̄₀ the spread of the runs stays under the proof's bound on the bias, "
            f"for each {varies}."
        ),
        criterion=partial(criteria.spread, varies=varies, series=SMALL_STEP),
        control=f"A step of {LARGE_STEP_FACTOR} C̄₀.",
        control_criterion=partial(criteria.spread, varies=varies, series=LARGE_STEP),
        conclusion=conclusion,
    )


MEAN_TEST = "The formula against the exact mean over all sequences of rows, on four tiny systems."
DISTANCE_TEST = "The slope against δ on 2 × 2 systems, for five values of ν."
RATE_TEST = "The slope against δ of runs at C̄₀, where ν is known."

STATEMENTS = (
    Statement(
        name=LEMMA_AS_PRINTED,
        test=MEAN_TEST,
        criterion=partial(criteria.mean_error, form=PRINTED),
        exact=True,
    ),
    Statement(
        name="Lemma 3.1, corrected",
        test=MEAN_TEST,
        criterion=partial(criteria.mean_error, form=CORRECTED),
        control="The printed formula, where A is neither A† nor its truncation.",
        control_criterion=partial(criteria.mean_error, form=PRINTED, only_uncovered=True),
        exact=True,
    ),
    Statement(
        name=REMARK_AS_PRINTED,
        test=DISTANCE_TEST,
        criterion=partial(criteria.distance_slopes, statement=REMARK, form=PRINTED),
        exact=True,
    ),
    Statement(
        name=f"{REMARK}, corrected",
        test=DISTANCE_TEST,
        criterion=partial(criteria.distance_slopes, statement=REMARK, form=CORRECTED),
        control="The printed conditions.",
        control_criterion=partial(criteria.distance_slopes, statement=REMARK, form=PRINTED),
        exact=True,
    ),
    Statement(
        name=PROOFS_DISTANCE,
        test=DISTANCE_TEST,
        criterion=partial(criteria.distance_slopes, statement=COROLLARY, form=PRINTED),
        exact=True,
    ),
    Statement(
        name=f"{COROLLARY}, at the corrected distance",
        test=DISTANCE_TEST,
        criterion=partial(criteria.distance_slopes, statement=COROLLARY, form=CORRECTED),
        control="The proof's distance, for ν > 1/2.",
        control_criterion=partial(
            criteria.distance_slopes, statement=COROLLARY, form=PRINTED, nu_above=0.5
        ),
        exact=True,
    ),
    _on_slopes(
        name="Theorem 2.1, decay in k",
        test=f"The slope against k at C̄₀ on exact data, over the last {LAST_DECADES} decades.",
        criterion=criteria.decay_slopes,
        conclusion="the error falls with k as Theorem 2.1 says",
    ),
    _on_the_spread(
        name="Theorem 2.1, c* free of n",
        varies="n",
        conclusion="the constant of Theorem 2.1 does not grow with n",
    ),
    _on_the_spread(
        name="Theorem 2.1, C̄₀ against M",
        varies="M",
        conclusion="its bound on the step serves for short and long inner loops",
    ),
    _on_slopes(
        name="Corollary 2.1 (i), rSVRG's rate",
        test=RATE_TEST,
        criterion=partial(criteria.rate_slopes, series=RSVRG_SMALL_STEP),
        conclusion="rSVRG has the rate of Corollary 2.1",
    ),
    _on_slopes(
        name="Corollary 2.1 (ii), SVRG's rate",
        test=RATE_TEST,
        criterion=partial(criteria.rate_slopes, series=SMALL_STEP),
        conclusion="SVRG has that rate for ν ≤ 1/2",
    ),
    Statement(
        name="Corollary 2.3, regularizing",
        test="Without a source condition, the error of runs at C̄₀ at least halves as δ falls.",
        criterion=partial(criteria.regularizing, covered=True),
        control="rSVRG with b = 1, and SVRG with k ∝ 1/δ².",
        control_criterion=partial(criteria.regularizing, covered=False),
        conclusion="both converge without a source condition, as Corollary 2.3 says",
    ),
    Statement(
        name="Remark 3.1, the choice of a",
        test="c₁ stands in for ‖w‖, and was fitted to the paper's errors.",
        criterion=criteria.choice_of_a,
        by_construction=True,
    ),
    Statement(
        name="Theorem 2.1 and its corollaries, uniform bound",
        test="Its step C₀ is too small.",
        criterion=criteria.uniform_bound,
    ),
    Statement(
        name="Lemma 3.2, Theorem 3.1, the appendix's lemmas",
        test="Steps of the proof.",
    ),
    Statement(
        name="Remarks 2.1 and 2.2",
        test="A comparison with other papers, and an open problem.",
    ),
)


def statements(tables: Tables) -> pd.DataFrame:
    """Grade each statement, from the tables of the experiments and of their fitted slopes."""
    return pd.DataFrame(_judged(statement, tables) for statement in STATEMENTS)


def _judged(statement: Statement, tables: Tables) -> dict[str, object]:
    """Make one row of statements.csv."""
    result = _apply(statement.criterion, tables)
    control = _apply(statement.control_criterion, tables)
    # A control must fail in most of its cases. One that has no cases does not fail.
    control_fails = bool(control.passed.mean() < 0.5)
    return {
        "statement": statement.name,
        "test": statement.test,
        "grade": _grade(statement, result.passed, control_fails),
        "finding": result.finding or None,
        "control": statement.control or None,
        "control_fails": control_fails,
        "control_finding": control.finding or None,
    }


def _apply(criterion: Criterion | None, tables: Tables) -> Result:
    if criterion is None:
        return criteria.untested()
    return criterion(tables)


def _grade(statement: Statement, passed: pd.Series, control_fails: bool) -> str:
    if passed.empty:
        return NOT_TESTED
    if statement.by_construction:
        return BY_CONSTRUCTION
    has_counterexample = statement.exact and not passed.all()
    if has_counterexample or not passed.any():
        return CONTRADICTED
    if not control_fails:
        return UNDECIDED
    return AGREES if passed.all() else PARTLY
