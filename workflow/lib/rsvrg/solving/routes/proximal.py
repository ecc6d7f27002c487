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
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import InputError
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
from rsvrg.solving.solution import NO_ANSWER
from rsvrg.solving.strength_search import Scorer, search_strength

RUNS_PER_BLOCK = 5  # of neighbouring rows, where A has no views
PILOT_EPOCHS = 6  # of a run without the penalty, whose held-out misfit suggests the first λ
STRENGTH_FACTOR = 3


@dataclass(frozen=True)
class Effort:
    """How far runs go: the default tolerance of `Settled`, and the limits of a trial."""

    tolerance: float
    trial_tolerance: float
    trial_epochs: float


# An epoch of a small system costs little. An image settles further only in ways too fine to see.
SMALL_EFFORT = Effort(tolerance=1e-3, trial_tolerance=1e-2, trial_epochs=400)
LARGE_EFFORT = Effort(tolerance=2e-2, trial_tolerance=5e-2, trial_epochs=100)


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
        if is_total_variation(case.options.penalty) and not analysis.has_true_triplets:
            raise InputError(
                f"{case.method.label} cannot serve the penalty 'tv' here, since A is too large to "
                "be truncated by an SVD. Leave out the method, or choose 'svrg'."
            )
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

    count = case.method.row_sampler.count(matrix)
    if case.views is None and options.blocks is None and count > 1:
        case.views = _made_up_views(matrix.shape[0], count)
    return _with_regularizer(case, regularizer, epochs_before=0.0)


def _made_up_views(rows: int, blocks: int) -> list[Integers]:
    """Runs of neighbouring rows, in random order. Single rays in a block would leave streaks."""
    runs = np.array_split(np.arange(rows), min(rows, RUNS_PER_BLOCK * blocks))
    return [runs[i] for i in np.random.default_rng(0).permutation(len(runs))]


def _with_regularizer(case: Case, regularizer: Regularizer, epochs_before: float) -> Case:
    method = copy(case.method)
    method.proximal_term = regularizer
    return case.with_method(method, epochs_before)


def _run(case: Case) -> Answer:
    options = case.options
    if options.strength is None and is_total_variation(options.penalty):
        answer = _with_chosen_strength(case)
    elif options.strength is None and options.noise_level != 0 and not case.method.truncated:
        answer = stop_early(case)
    else:
        answer = _find_minimum(case, options.strength, epochs_before=0.0)
    return replace(answer, z=None)


def _effort(case: Case) -> Effort:
    return SMALL_EFFORT if is_small(case.system.matrix) else LARGE_EFFORT


def _find_minimum(case: Case, strength: float | None, epochs_before: float) -> Answer:
    return _minimise(case, strength, case.tolerance_or(_effort(case).tolerance), epochs_before)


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
            pilot = self._run(strength=0.0, most_epochs=PILOT_EPOCHS)
        column_norms = probed_row_norms(case.system.whitened.T, probes=1)
        return self.scorer.noise_std(pilot) * float(np.sqrt(np.mean(column_norms**2)))

    def score_at(self, strength: float) -> float:
        return self.scorer(self._run(strength, _effort(self._case).trial_epochs))

    def _run(self, strength: float, most_epochs: float) -> Array:
        case = copy(self._case)
        case.epoch_limit = min(case.epoch_limit, self.epochs + most_epochs)
        answer = _minimise(case, strength, _effort(case).trial_tolerance, self.epochs)
        self.epochs = answer.epochs
        if answer.reason in NO_ANSWER:
            raise _Unfinished(answer)
        if self.epochs + 1 > self._case.epoch_limit:
            raise _Unfinished(replace(answer, reason="epoch_limit"))
        return answer.x


def _with_chosen_strength(case: Case) -> Answer:
    trials = _Trials(case)
    try:
        strength, score = search_strength(trials.score_at, trials.first_strength(), STRENGTH_FACTOR)
    except _Unfinished as unfinished:
        return unfinished.answer
    answer = _find_minimum(case, strength, trials.epochs)
    return replace(answer, held_out_share=trials.scorer.held_out_share(score))
