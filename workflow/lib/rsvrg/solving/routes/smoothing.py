"""The route of a large system whose penalty joins the pixels of an image, as its gradient does.

    x = argmin ‖Ax - y‖² + λ²‖Lx‖²   within any bounds

In the standard form, each product would solve a system with LᵀL, and conjugate gradients would
need hundreds of steps. So this route works on x itself, and `strength_search` chooses λ.

It serves `strength` and `bounds`. `max_epochs` limits each minimisation.
"""

from dataclasses import replace

import numpy as np
from numpy.linalg import norm
from scipy import sparse

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.objective import Interruption
from rsvrg.linalg.quadratic import Quadratic
from rsvrg.linalg.scaling import scale_rows
from rsvrg.linalg.svd import is_small
from rsvrg.methods import Method
from rsvrg.methods.tikhonov import is_tikhonov, states_tau
from rsvrg.solving.answer import Answer
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.penalty import penalty_matrix
from rsvrg.solving.routes.route import Route
from rsvrg.solving.routes.tikhonov import find_minimum
from rsvrg.solving.strength_search import Scorer, search_strength

# A call with any of these asks for the standard form.
NEEDS_STANDARD_FORM = ("truncation", "smoothness", "c1", "svd", "unpenalized", "examples", "blocks")
# L is that of an image if this share of its rows joins unknowns that lie so far apart.
WIDE_SHARE = 1 / 4
WIDE = 16
TRIAL_STEPS = 40  # Each trial starts from the x of the last.
STRENGTH_FACTOR = 2


class SmoothingRoute(Route):
    """Chooses λ from rough minima, and then finds that minimum exactly."""

    keywords = ("strength", "bounds")
    calls_iterate = False
    folds_penalty = False

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        if options.method is not None and (not is_tikhonov(method) or states_tau(method)):
            return False
        is_exact = options.noise_level == 0 or options.strength == 0
        if is_exact or is_small(matrix) or options.given_among(*NEEDS_STANDARD_FORM):
            return False
        if options.penalty is None or np.isscalar(options.penalty):
            return False
        L = penalty_matrix(options.penalty)
        return L.shape[1] == matrix.shape[1] and _is_of_image(L)

    def answer(self, case: Case) -> Answer:
        L = penalty_matrix(case.options.penalty)
        strength = case.options.strength
        with case.monitoring() as monitor:
            problem = case.system.quadratic(case.whitened, strength or 0.0, monitor)
            problem = replace(problem, L=L)
            if strength is None:
                answer = _with_chosen_strength(case, problem)
            else:
                x, reason = find_minimum(problem, case.bounds, start=np.zeros(L.shape[1]))
                answer = Answer(x=x, z=None, reason=reason, strength=strength)
        misfit = float(norm(problem.matrix @ answer.x - problem.data))
        used = ("max_epochs", "callback")
        return replace(answer, epochs=monitor.epochs, misfit=misfit, used_keywords=used)

    def is_trivial(self, case: Case) -> bool:
        return case.is_solved_by_zero


def _is_of_image(L: Operator) -> bool:
    if not sparse.issparse(L):
        return False
    row_starts = L.indptr[:-1][np.diff(L.indptr) > 0]
    columns = L.indices[: L.indptr[-1]]
    spans = np.maximum.reduceat(columns, row_starts) - np.minimum.reduceat(columns, row_starts)
    return bool(np.mean(spans >= WIDE) >= WIDE_SHARE)


class _Trials:
    """Rough minima on the rows that the scorer leaves in."""

    def __init__(self, case: Case, problem: Quadratic) -> None:
        self.scorer = Scorer.of(case, [np.arange(len(problem.data))])
        self.x = np.zeros(problem.L.shape[1])
        self.strength = 0.0
        self._bounds = case.bounds
        self._problem = replace(problem, max_steps=min(problem.max_steps, TRIAL_STEPS))
        if self.scorer.split:
            weights = np.ones(len(problem.data))
            weights[self.scorer.split.held_out] = 0
            matrix = scale_rows(problem.matrix, weights)
            self._problem = replace(self._problem, matrix=matrix, data=weights * problem.data)

    def score_at(self, strength: float) -> float:
        self.strength = strength
        self.x = replace(self._problem, strength=strength).improved(self._bounds, self.x)
        return self.scorer(self.x)


def _with_chosen_strength(case: Case, problem: Quadratic) -> Answer:
    trials = _Trials(case, problem)
    try:
        strength, score = search_strength(
            trials.score_at, _first_strength(problem), STRENGTH_FACTOR
        )
    except Interruption as interruption:
        return Answer(x=interruption.x, z=None, reason="callback", strength=trials.strength)
    x, reason = find_minimum(replace(problem, strength=strength), case.bounds, trials.x)
    share = trials.scorer.held_out_share(score)
    return Answer(x=x, z=None, reason=reason, strength=strength, held_out_share=share)


def _first_strength(problem: Quadratic) -> float:
    """The λ at which the misfit and the penalty weigh a rough x alike."""
    signs: Array = np.random.default_rng(0).choice([-1.0, 1.0], problem.L.shape[1])
    return float(norm(problem.matrix @ signs) / norm(problem.L @ signs))
