"""The route of a method in blocks with bounds, total variation or a strength.

Each step is followed by the proximal map of `parts/regularizer`, so the run tends to

    x = argmin ½‖Ax - y‖² + λ TV(x)   or   argmin ‖Ax - y‖² + λ²‖x‖²   within the bounds.

See Xiao and Zhang, "A proximal stochastic gradient method with progressive variance reduction"
(2014). If total variation comes with no λ, trial runs choose one. Bounds alone do not regularize
enough, so that run stops early, as one without them does. A truncated method runs on A_J.

It serves `bounds`, `strength`, `blocks` and `sampling`, and `truncation` for a truncated method.
"""

import math
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.box import UNBOUNDED
from rsvrg.linalg.low_rank import LowRank
from rsvrg.linalg.scaling import probed_row_norms, scale_columns
from rsvrg.linalg.stack import Stack
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import is_small
from rsvrg.methods import Method
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.regularizer import Regularizer, is_total_variation
from rsvrg.solving.answer import Answer
from rsvrg.solving.balance import mean_weights
from rsvrg.solving.case import Case
from rsvrg.solving.options import Options
from rsvrg.solving.routes.iterative import stop_early
from rsvrg.solving.routes.route import Route
from rsvrg.solving.strength_search import Scorer, search_strength

# The default tolerances of `Settled`, for the answer and for a trial. An epoch of a small system
# costs little, and an image changes by less than the eye can see.
SMALL_TOLERANCES = (1e-4, 1e-2)
LARGE_TOLERANCES = (2e-2, 1e-1)
PILOT_EPOCHS = 6  # of a run without the penalty, whose held-out misfit suggests the first λ
STRENGTH_FACTOR = 3


class ProximalRoute(Route):
    """Gives the method its proximal map, chooses λ if need be, and runs the method."""

    keywords = ("bounds", "strength", "blocks", "sampling", "truncation")
    calls_iterate = True
    folds_penalty = False

    def takes(self, method: Method, options: Options, matrix: Operator) -> bool:
        is_asked = options.given_among("bounds", "strength") or is_total_variation(options.penalty)
        is_able = isinstance(method, StochasticMethod) and method.serves_proximal_term()
        return bool(is_asked) and is_able

    def answer(self, case: Case) -> Answer:
        if not case.method.truncated:
            return _run(_posed(case, case.form.matrix))
        analysis, level = case.analyse()
        kept = analysis.spectrum(level)
        answer = _run(_posed(case, LowRank(kept.left * kept.values, kept.right)))
        return replace(answer, truncation=level, analysis=analysis)

    def is_trivial(self, case: Case) -> bool:
        return case.is_solved_by_zero


def _posed(case: Case, matrix: Operator) -> Case:
    """The case on this matrix, with the method's blocks and its regularizer."""
    options = case.options
    if isinstance(matrix, LinearOperator) and not isinstance(matrix, Stack | LowRank):
        matrix = Stack([matrix])
    shape = options.shape if is_total_variation(options.penalty) else None
    regularizer = Regularizer(case.bounds or UNBOUNDED, shape, options.strength or 0.0)

    # The heaviest weights would set the step of every pixel, so each gets a step of its own.
    weights = None if case.method.truncated else mean_weights(case.system)
    if weights is None:
        case = case.restarted(StandardForm(matrix), case.data, np.copy, epochs_before=0.0)
    else:
        scales = 1 / np.where(weights > 0, weights, weights.max())
        regularizer = replace(regularizer, scales=scales)
        form = StandardForm(scale_columns(matrix, scales))
        case = case.restarted(form, case.data, lambda u: scales * u, epochs_before=0.0)

    if case.groups is None and options.blocks is None:
        case = case.with_blocks(_dealt_at_random(case))
    return _with_regularizer(case, regularizer, epochs_before=0.0)


def _dealt_at_random(case: Case) -> list[np.ndarray]:
    """Interleaved rows could give each block of a scan the same few cells of every view."""
    rows = np.random.default_rng(0).permutation(len(case.data.values))
    count = case.method.row_sampler.count(case.form.matrix)
    return [np.sort(block) for block in np.array_split(rows, count)]


def _with_regularizer(case: Case, regularizer: Regularizer, epochs_before: float) -> Case:
    method = copy(case.method)
    method.proximal_term = regularizer
    return case.with_method(method, epochs_before)


def _run(case: Case) -> Answer:
    options = case.options
    tolerance, _ = _tolerances(case)
    if options.strength is None and is_total_variation(options.penalty):
        answer = _with_chosen_strength(case)
    elif options.strength is None and options.noise_level != 0 and not case.method.truncated:
        answer = stop_early(case)
    else:
        answer = _minimise(case, options.strength, case.tolerance_or(tolerance), epochs_before=0.0)
    return replace(answer, z=None)


def _tolerances(case: Case) -> tuple[float, float]:
    return SMALL_TOLERANCES if is_small(case.system.matrix) else LARGE_TOLERANCES


def _minimise(case: Case, strength: float | None, tolerance: float, epochs_before: float) -> Answer:
    assert case.method.proximal_term is not None
    regularizer = replace(case.method.proximal_term, strength=strength or 0.0)
    case = _with_regularizer(case, regularizer, epochs_before)
    case.tolerance = tolerance
    answer = case.run_method(case.form.matrix, noise_level=math.nan, seeks_minimum=True)
    return replace(answer, strength=strength, late_growth=1.0)


class _Unfinished(Exception):
    """A trial has ended the whole call, with this answer."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


class _Trials:
    """The runs that choose λ. Each starts from x = 0, and all count towards `max_epochs`."""

    def __init__(self, case: Case) -> None:
        self.scorer = Scorer.of(case, case.blocks)
        self.epochs = 0.0
        self._case = case.with_blocks(self.scorer.split.blocks) if self.scorer.split else case

    def first_strength(self) -> float:
        """The noise that one pixel of Aᵀy holds. Total variation has to hold its own against it."""
        case = self._case
        pilot = np.zeros(case.form.matrix.shape[1])
        if self.scorer.split:
            short = copy(case)
            short.options = replace(case.options, max_epochs=min(PILOT_EPOCHS, case.epochs_left))
            pilot = self._run(short, strength=0.0)
        column_norms = probed_row_norms(case.system.whitened.T, probes=1)
        return self.scorer.noise_std(pilot) * float(np.sqrt(np.mean(column_norms**2)))

    def score_at(self, strength: float) -> float:
        return self.scorer(self._run(self._case, strength))

    def _run(self, case: Case, strength: float) -> Array:
        _, tolerance = _tolerances(case)
        answer = _minimise(case, strength, tolerance, self.epochs)
        self.epochs = answer.epochs
        if answer.reason in ("callback", "diverged"):
            raise _Unfinished(answer)
        if self.epochs + 1 > self._case.options.max_epochs:
            raise _Unfinished(replace(answer, reason="epoch_limit"))
        return answer.x


def _with_chosen_strength(case: Case) -> Answer:
    trials = _Trials(case)
    try:
        strength, score = search_strength(trials.score_at, trials.first_strength(), STRENGTH_FACTOR)
    except _Unfinished as unfinished:
        return unfinished.answer
    tolerance, _ = _tolerances(case)
    answer = _minimise(case, strength, case.tolerance_or(tolerance), trials.epochs)
    return replace(answer, held_out_share=trials.scorer.held_out_share(score))
