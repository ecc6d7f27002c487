"""The default route: the truncated SVD, which is rSVRG's limit.

    x = Σ_{j≤J} ⟨ψ_j, y⟩ φ_j / σ_j

See Hansen, "Rank-deficient and discrete ill-posed problems" (1998). On a large system whose
singular values fall slowly, the iterate after J steps of conjugate gradients takes its place.

Uneven rows or columns make those steps slow. So unless the user chooses J, a large regression in
mixed units goes to `column_analysis`, and any other slow run starts anew from the answer of the
system that `balance` makes.

It serves `truncation`. `max_epochs` and `callback` act on those steps.
"""

from dataclasses import replace
from functools import cache

from numpy.linalg import norm

from rsvrg.arrays import Operator
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.methods import Method
from rsvrg.methods.tsvd import is_truncated_svd
from rsvrg.solving.analysis import Analysis
from rsvrg.solving.answer import Answer
from rsvrg.solving.balance import Balance, find_balance, may_have_heavy_rows
from rsvrg.solving.case import Case
from rsvrg.solving.column_analysis import GradedRegression
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route
from rsvrg.truncation.rules import auto


class TruncatedSvdRoute(Route):
    """The analysis of the data already holds the answer."""

    keywords = ("truncation",)
    calls_iterate = False

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return is_truncated_svd(method)

    def answer(self, case: Case) -> Answer:
        analysis = case.decomposer.analyse(case.data, case.rule, all_triplets=False)
        if analysis is None:
            return _by_iterating(case)
        level = analysis.level(case.rule)
        z = analysis.truncated(level)
        gains = 1 / analysis.picard.values[:level]
        return Answer(x=case.lift(z), z=z, truncation=level, analysis=analysis, gains=gains)


def _by_iterating(case: Case) -> Answer:
    """The answer for a large system that no few triplets stand for."""
    if case.rule is auto and case.decomposer.regression:
        return _by_columns(case, case.decomposer.regression)

    @cache
    def balance() -> Balance | None:
        # For exact data, a balanced system could change which of many solutions is found.
        if case.rule is not auto or case.data.delta == 0 or not may_have_heavy_rows(case.system):
            return None
        return find_balance(case.system, blocks=None)

    analysis, level = case.analyse_by_krylov(
        case.epochs_left, calls_back=True, has_alternative=lambda: balance() is not None
    )
    misfit = float(norm(analysis.residuals[level - 1]))
    is_in_doubt = analysis.reason == "direct" and not case.data.matches_stated_noise(misfit)
    balanced = balance() if is_in_doubt or analysis.reason == "too_slow" else None
    if balanced is None:
        return _at_level(case, analysis, level)

    if is_in_doubt:
        residual = case.data.values - case.form.matrix @ analysis.truncated(level)
        if not balanced.finds_signal(residual, case.first_copies):
            return _at_level(case, analysis, level)
    return _from_balanced_start(case, balanced, steps_before=analysis.steps)


def _at_level(case: Case, analysis: Analysis, level: int) -> Answer:
    z = analysis.truncated(level)
    return Answer(
        x=case.lift(z),
        z=z,
        reason=analysis.reason,
        truncation=level,
        epochs=case.epochs_before + level,
        analysis=analysis,
        used_keywords=("max_epochs", "callback"),
    )


def _by_columns(case: Case, regression: GradedRegression) -> Answer:
    analysis = case.analyse_by_columns(regression)
    level = analysis.level(auto) if analysis.reason == "direct" else len(regression.order)
    return replace(_at_level(case, analysis, level), epochs=float(analysis.steps), is_rescaled=True)


def _from_balanced_start(case: Case, balance: Balance, steps_before: int) -> Answer:
    """Solve the balanced system, and then the user's own for what that leaves of the data."""
    data = balance.scaled(case.data)
    first = case.restarted(StandardForm(balance.matrix), data, balance.columns.to_x, steps_before)
    analysis, level = first.analyse_by_krylov(first.epochs_left, calls_back=True)
    if analysis.reason == "callback" or first.epochs_left < analysis.steps + 1:
        stopped = _at_level(first, analysis, level)
        return replace(stopped, z=None, is_rescaled=True)

    start = first.to_z(analysis.truncated(level))
    rest = case.data.less(case.form.matrix @ start)
    second = case.restarted(case.form, rest, lambda z: start + z, steps_before + analysis.steps)
    analysis, level = second.analyse_by_krylov(second.epochs_left, calls_back=True)
    return replace(_at_level(second, analysis, level), z=None, is_rescaled=True)
