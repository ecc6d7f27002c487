"""Tikhonov's answer (1963), with or without bounds.

    x = argmin ‖Ax - y‖² + λ²‖Lx‖²

λ is the user's `strength`. Failing that, it comes from the discrepancy principle if the user asks
for that, and otherwise it is the λ with the least expected error under the posterior.

It serves `strength` and `bounds`. `max_epochs` acts where the minimum is found by iterating.
Within bounds, so does `callback`.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.linalg import norm
from scipy.sparse.linalg import lsqr

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.box import Bounds
from rsvrg.linalg.objective import Interruption, Monitor
from rsvrg.linalg.quadratic import Quadratic
from rsvrg.linalg.standard_form import Penalized
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.methods import Method
from rsvrg.methods.tikhonov import discrepancy_strength, filter_gains, is_tikhonov, states_tau
from rsvrg.solving.analysis import Analysis, TripletAnalysis
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.route import Route

NOISE_STEPS = 100  # of conjugate gradients tell the noise well enough, where λ is given
FADED = 10  # the last known gain is this many times below the largest, if the rest do not count
LSQR_STEP_LIMIT = 7  # the code with which SciPy's LSQR says that it ran out of steps
# See `tikhonov_within_bounds`. These were chosen on non-negative peaks of several widths.
WEAKENING_POWER = 4
WEAKENING_ROUNDS = 4


class TikhonovRoute(Route):
    """Chooses λ from an analysis of the data, and then minimises."""

    keywords = ("strength", "bounds")
    calls_iterate = False

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        return is_tikhonov(method)

    def answer(self, case: Case) -> Answer:
        has_bounds = case.bounds is not None
        max_steps = math.inf if case.options.strength is None else NOISE_STEPS
        analysis, level = case.analyse(all_triplets=not has_bounds, max_steps=max_steps)

        strength = _choose_strength(case, analysis)
        if has_bounds:
            start = case.lift(analysis.truncated(level))
            return tikhonov_within_bounds(case, analysis, strength, start)
        return _without_bounds(case, analysis, strength)


def tikhonov_within_bounds(case: Case, analysis: Analysis, strength: float, start: Array) -> Answer:
    """Minimise Tikhonov's cost within the bounds.

    A λ that we chose knew nothing of the bounds. They can reveal a peak that the data alone blur,
    and then x is larger than that λ supposed. So λ is weakened by a power of that excess, and the
    minimum is found again, until λ settles.

    Parameters
    ----------
    case : Case
        It has bounds.
    analysis : Analysis
    strength : float
        λ, as the user gave it or as it was chosen without the bounds.
    start : array
        A first guess at x.
    """
    bounds = case.bounds
    assert bounds is not None
    is_chosen = case.options.strength is None
    has_null_space = len(analysis.picard.values) < case.form.matrix.shape[1]
    if is_chosen and has_null_space and strength == 0:
        strength = analysis.least_positive_strength  # of many exact fits, this takes the smallest

    with case.monitoring() as monitor:
        problem = case.system.quadratic(case.whitened, strength, monitor)
        x, reason = find_minimum(problem, bounds, start)
        touches_bounds = np.any((x == bounds.low) | (x == bounds.high))

        supposed_size = analysis.tikhonov_norm(strength)
        if is_chosen and touches_bounds and supposed_size > 0:
            for _ in range(WEAKENING_ROUNDS):
                size = max(supposed_size, float(norm(case.form.L @ x)))
                weaker = strength * (supposed_size / size) ** WEAKENING_POWER
                if reason == "callback" or weaker >= analysis.next_weaker(problem.strength):
                    break
                problem = replace(problem, strength=weaker)
                x, reason = find_minimum(problem, bounds, x)

    return Answer(
        x=x,
        z=None if touches_bounds else case.form.standardize(x),
        reason=reason,
        strength=problem.strength,
        epochs=case.epochs_before + monitor.epochs,
        analysis=analysis,
        used_keywords=_used_keywords(monitor),
    )


def find_minimum(problem: Quadratic, bounds: Bounds | None, start: Array) -> tuple[Array, str]:
    """The minimum of Tikhonov's problem, or the x at which its solver ended, and the reason."""
    try:
        x, has_converged = problem.within(bounds, start) if bounds else problem.unbounded()
    except Interruption as interruption:
        return interruption.x, "callback"
    return x, _reason(has_converged)


def _used_keywords(monitor: Monitor) -> tuple[str, ...]:
    return ("max_epochs", "callback") if monitor.epochs else ("max_epochs",)


def _choose_strength(case: Case, analysis: TripletAnalysis) -> float:
    options = case.options
    if options.strength is not None:
        return options.strength

    method = case.method
    assert is_tikhonov(method)
    # To name the method and give δ is the classical way to ask for the discrepancy principle.
    if states_tau(method) or (options.noise_level and options.method is not None):
        data = case.data.values[:, None]
        return discrepancy_strength(analysis.spectrum(), data, analysis.delta, method.tau).item()
    return analysis.strength


def _without_bounds(case: Case, analysis: TripletAnalysis, strength: float) -> Answer:
    if not analysis.has_true_triplets:
        return _by_iterating(case, analysis, strength)

    spectrum = analysis.spectrum()
    gains = filter_gains(spectrum, strength)[:, 0]
    if analysis.is_complete:
        z = spectrum.right @ (gains * analysis.picard.coefficients)
        return Answer(x=case.lift(z), z=z, strength=strength, analysis=analysis, gains=gains)

    answer = _by_iterating(case, analysis, strength)
    if gains[-1] < gains.max() / FADED:  # or the standard deviation would miss the later triplets
        return replace(answer, gains=gains)
    return answer


def _by_iterating(case: Case, analysis: Analysis, strength: float) -> Answer:
    """The minimum without bounds, where not all triplets are known."""
    form = case.form
    problem = case.system.quadratic(case.whitened, strength, Monitor())
    if isinstance(form, Penalized):
        minimum, has_converged = problem.unbounded()
        x = minimum - form.unseen @ (form.unseen.T @ minimum)
        z = form.standardize(minimum)
    else:
        z, code, *_ = lsqr(
            form.matrix,
            case.data.values,
            damp=strength,
            atol=RANK_TOLERANCE,
            btol=RANK_TOLERANCE,
            conlim=0,
            iter_lim=problem.max_steps,
        )
        x = z
        has_converged = code != LSQR_STEP_LIMIT
    return Answer(
        x=x,
        z=z,
        reason=_reason(has_converged),
        strength=strength,
        analysis=analysis,
        used_keywords=("max_epochs",),
    )


def _reason(has_converged: bool) -> str:
    return "direct" if has_converged else "epoch_limit"
