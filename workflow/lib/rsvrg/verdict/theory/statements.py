"""Every theorem, corollary and remark of the paper, with its test, its control and its grade.

A control is a computation of its own, of something that should fail the same test. A test whose
control does not fail decides nothing.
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
    PAPERS_STEP,
    PRINTED,
    REMARK,
    RSVRG_SMALL_STEP,
    SMALL_STEP,
    SMALL_TERM,
    TOO_FEW_TRIPLETS,
    TOO_SOON,
    UNIFORM_STEP,
)
from rsvrg.verdict.theory import criteria
from rsvrg.verdict.theory.criteria import Result
from rsvrg.verdict.theory.slopes import LAST_DECADES

# The grades.
AGREES = "agrees"
PARTLY = "agrees in part"
CONTRADICTED = "contradicted"
UNDECIDED = "undecided"

# The names of the statements that the page corrects, if their tests contradict them.
LEMMA_AS_PRINTED = "Lemma 3.1, as printed"
REMARK_AS_PRINTED = f"{REMARK}, as printed"
PROOFS_DISTANCE = f"{COROLLARY}, at its proof's distance"
INEQUALITY_AS_PRINTED = "Lemma A.1, as printed"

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
    conclusion : str
        What the page's opening says if the test agrees.
    """

    name: str
    test: str
    criterion: Criterion | None = None
    control: str = ""
    control_criterion: Criterion | None = None
    exact: bool = False
    conclusion: str = ""


MEAN_TEST = "The formula against the exact mean over all sequences of rows, on four tiny systems."
DISTANCE_TEST = "The slope against δ on 2 × 2 systems, for five values of ν."
RATE_TEST = "The slope against δ of runs at C̄₀, where ν is known."
INEQUALITY_TEST = "Both sides of the third inequality on 1 × 1 systems, at four steps."
LARGE_STEP_CONTROL = f"A step of {LARGE_STEP_FACTOR} C̄₀."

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
        name=f"{REMARK}, with a missing term of order δ",
        test="The slope against δ on an infinite model, whose right singular vectors turn.",
        criterion=partial(criteria.remark_slopes, on_two_by_two=None, on_infinite=SMALL_TERM),
        exact=True,
    ),
    Statement(
        name=f"{REMARK}, corrected",
        test="Both of those tests.",
        criterion=partial(criteria.remark_slopes, on_two_by_two=CORRECTED, on_infinite=CORRECTED),
        control="The two forms above.",
        control_criterion=partial(
            criteria.remark_slopes, on_two_by_two=PRINTED, on_infinite=SMALL_TERM
        ),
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
    Statement(
        name=INEQUALITY_AS_PRINTED,
        test=INEQUALITY_TEST,
        criterion=partial(criteria.inequality, form=PRINTED),
        exact=True,
    ),
    Statement(
        name="Lemma A.1, corrected",
        test=INEQUALITY_TEST,
        criterion=partial(criteria.inequality, form=CORRECTED),
        control="All k and t.",
        control_criterion=partial(criteria.inequality, form=PRINTED),
        exact=True,
    ),
    Statement(
        name="Theorem 2.1, decay in k",
        test=f"The slope against k at C̄₀ on exact data, over the last {LAST_DECADES} decades.",
        criterion=partial(criteria.slopes, table="decay_slopes", series=SMALL_STEP),
        control="The paper's step, which the theorem does not cover.",
        control_criterion=partial(criteria.slopes, table="decay_slopes", series=PAPERS_STEP),
        conclusion="the error falls with k as Theorem 2.1 says",
    ),
    Statement(
        name="Theorem 2.1, c* free of n",
        test="At C̄₀ and a fixed M, the least c* does not grow with n.",
        criterion=partial(criteria.constant_against_n, series=SMALL_STEP),
        control=LARGE_STEP_CONTROL,
        control_criterion=partial(criteria.constant_against_n, series=LARGE_STEP),
        conclusion="the constant of Theorem 2.1 does not grow with n",
    ),
    Statement(
        name="Theorem 2.1, C̄₀ against M",
        test="At C̄₀ the spread of the runs stays under the proof's bound on the bias, for each M.",
        criterion=partial(criteria.spread_against_m, series=SMALL_STEP),
        control=LARGE_STEP_CONTROL,
        control_criterion=partial(criteria.spread_against_m, series=LARGE_STEP),
        conclusion="the step C̄₀ of Theorem 2.1 serves for short and long inner loops",
    ),
    Statement(
        name="Theorem 2.1, uniform bound",
        test="At C₀, with one row drawn for ever, the error stays under that same bound.",
        criterion=partial(criteria.on_one_row, series=UNIFORM_STEP),
        control="The step C̄₀.",
        control_criterion=partial(criteria.on_one_row, series=SMALL_STEP),
        conclusion="the uniform bound of Theorem 2.1 holds at C₀ if one row is drawn for ever",
    ),
    Statement(
        name="Corollary 2.1 (i), rSVRG's rate",
        test=RATE_TEST,
        criterion=partial(criteria.slopes, table="slopes", series=RSVRG_SMALL_STEP),
        control="rSVRG with half the corollary's b, which keeps too few singular values.",
        control_criterion=partial(criteria.slopes, table="slopes", series=TOO_FEW_TRIPLETS),
        conclusion="rSVRG has the rate of Corollary 2.1",
    ),
    Statement(
        name="Corollary 2.1 (ii), SVRG's rate",
        test=RATE_TEST,
        criterion=partial(criteria.slopes, table="slopes", series=SMALL_STEP),
        control="SVRG with half the corollary's b, which stops too soon.",
        control_criterion=partial(criteria.slopes, table="slopes", series=TOO_SOON),
        conclusion="SVRG has the rate of Corollary 2.1 for ν ≤ 1/2",
    ),
    Statement(
        name="Corollary 2.3, regularizing",
        test="Without a source condition, the error of runs at C̄₀ at least halves as δ falls.",
        criterion=partial(criteria.regularizing, covered=True),
        control="rSVRG with b = 1, and SVRG with k ∝ 1/δ².",
        control_criterion=partial(criteria.regularizing, covered=False),
        conclusion="rSVRG and SVRG converge without a source condition, as Corollary 2.3 says",
    ),
    Statement(
        name="Remark 3.1, the choice of a",
        test="No control is possible: c₁ stands in for ‖w‖, and was fitted to the paper's errors.",
        criterion=criteria.choice_of_a,
    ),
    Statement(
        name="The corollaries, in the uniform sense",
        test="They follow from the uniform bound, which we test only on exact data.",
    ),
    Statement(
        name="Lemma 3.2, Theorem 3.1, Lemmas A.2 to A.5",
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
    has_counterexample = statement.exact and not passed.all()
    if has_counterexample or not passed.any():
        return CONTRADICTED
    if not control_fails:
        return UNDECIDED
    return AGREES if passed.all() else PARTLY
