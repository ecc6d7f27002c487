"""Run a method until a rule that needs no true solution stops it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.discrepancy import Discrepancy
from rsvrg.methods import DIVERGED, Method, Task
from rsvrg.methods.contract import Runner
from rsvrg.parts.averaging import TailAverage
from rsvrg.parts.blocks import product_with
from rsvrg.parts.stall import Stalled, StallJudge, TooSlow
from rsvrg.parts.stopping import (
    FEWEST_EPOCHS,
    Checkpoint,
    DiscrepancyMet,
    Interrupted,
    LeastSquares,
    LimitReached,
    Settled,
    StoppingRule,
)
from rsvrg.solving.held_out_stops import HeldOutDecides, HeldOutRises, SecondRun
from rsvrg.solving.held_out_views import Split
from rsvrg.solving.schedule import Schedule, make_schedule
from rsvrg.solving.thresholds import is_tall

# A run wanders if the mean of so many checkpoints fits better than the last. One in blocks would
# stall before it had as many, and that loses much where there are many rows to average over.
WANDERING_CHECKS = 20
WANDERING_CHECKS_OF_BLOCKS = 3

ALMOST_AS_GOOD = 1.25  # a misfit within this factor of the last one; a matter of judgment
BLOWN_UP = 1e12  # a residual this many times ‖y‖ ends the run at once


@dataclass(frozen=True)
class Controls:
    """The user's say in a run."""

    max_epochs: float
    tolerance: float
    watch: Callable[[float, Array], bool]  # gets the epoch and x, and interrupts by returning True
    judge: StallJudge | None = None
    split: Split | None = None  # of the rows, for a second run whose predictions may end this one
    seeks_minimum: bool = False  # the method's penalty regularizes, so it needs no early stop


@dataclass(frozen=True)
class Run:
    """The end of a run."""

    x: Array
    epochs: float
    reason: str
    misfit: float | None = None  # ‖Ax - y‖, if it was measured
    # ‖x‖ over that of the first iterate that fitted almost as well. Such growth is mostly noise.
    late_growth: float = 1.0
    later_epochs: float = 0.0  # those that were run after x, if a rule went back to it


def drive(method: Method, task: Task, controls: Controls) -> Run:
    """Run a method on one right-hand side.

    Parameters
    ----------
    method : Method
    task : Task
        Its data have one column.
    controls : Controls

    Returns
    -------
    Run
    """
    runner = Runner(method, task)
    if method.stop == "direct":
        only_iterate = next(runner.iterates([0]))
        return Run(only_iterate[:, 0], epochs=0.0, reason="direct")

    in_blocks = method.row_sampler.in_blocks(task.matrix)
    first_check = FEWEST_EPOCHS / 2 if controls.seeks_minimum else 0
    schedule = make_schedule(runner.epoch_count(), controls.max_epochs, in_blocks, first_check)
    rules = _stopping_rules(method, task, controls, schedule)
    multiply = product_with(task.matrix) if in_blocks else task.matrix.__matmul__
    first_misfit = _first_misfit(method, task)
    history = _History()
    average = None if controls.seeks_minimum else _make_average(method, task, controls.tolerance)

    x = np.zeros(task.matrix.shape[1])
    epoch = 0.0
    iterates = runner.iterates(schedule.shown)
    for step, step_epoch in zip(schedule.shown, schedule.epochs, strict=True):
        checkpoint = None
        with np.errstate(over="ignore", invalid="ignore"):
            iterate = next(iterates)
            if step in schedule.checked or not np.isfinite(norm(iterate)):
                checkpoint = _measure(multiply, task, iterate, step, step_epoch)
        if checkpoint and not checkpoint.misfit <= BLOWN_UP * first_misfit:  # or is NaN
            return Run(x, epoch, "diverged")

        x = iterate[:, 0].copy()
        epoch = step_epoch
        if controls.watch(epoch, x):
            checkpoint = checkpoint or _measure(multiply, task, iterate, step, epoch)
            checkpoint = replace(checkpoint, interrupted=True)
        if checkpoint is None:
            continue

        if average:
            checkpoint = average.steadied(checkpoint)
        history.add(checkpoint)
        for rule in rules:
            if rule.is_met(checkpoint):
                return history.run_up_to(rule.answer(checkpoint), rule.reason)

    assert checkpoint is not None  # the last step is always checked
    has_diverged = checkpoint.misfit > DIVERGED * first_misfit
    return history.run_up_to(checkpoint, "diverged" if has_diverged else "epoch_limit")


def _stopping_rules(
    method: Method, task: Task, controls: Controls, schedule: Schedule
) -> list[StoppingRule]:
    """The rules for this run. Where two are met at once, the earlier one gives the reason."""
    tolerance = controls.tolerance
    judge = controls.judge
    if controls.seeks_minimum:
        return [Interrupted(), Settled(tolerance)] if tolerance else [Interrupted()]
    if method.truncated and task.spectrum:
        limit = task.spectrum.solve(task.data)[:, 0]
        return [LimitReached(limit, tolerance), Interrupted()]

    noise_level = task.noise_levels[0]
    in_blocks = method.row_sampler.in_blocks(task.matrix)
    rules: list[StoppingRule] = [
        DiscrepancyMet(Discrepancy(noise_level, method.discrepancy_factor))
    ]
    if tolerance and method.proximal_term:  # the gradient does not vanish where a bound holds x
        rules.append(Settled(tolerance))
    elif tolerance:
        rules.append(LeastSquares(task.matrix, task.data, tolerance, spares_gradient=in_blocks))
    rules.append(Interrupted())
    if tolerance and in_blocks and noise_level != 0:
        stalled = Stalled(task.matrix.shape, noise_level, float(norm(task.data)), judge)
        if controls.split is None:
            rules.append(stalled)
        else:
            second_run = SecondRun(method, task, controls.split, schedule)
            if method.proximal_term:
                rules.append(HeldOutDecides(second_run, fallback=stalled))
            else:
                rules += [HeldOutRises(second_run), stalled]
    if tolerance and judge:
        rules.append(TooSlow(judge, seeks_least_squares=noise_level == 0))
    return rules


def _make_average(method: Method, task: Task, tolerance: float) -> TailAverage | None:
    # A truncated method converges by itself, and a tolerance of 0 asks for the plain iterates.
    if not method.stochastic or method.truncated or tolerance == 0:
        return None
    if method.row_sampler.in_blocks(task.matrix) and is_tall(task.matrix):
        return TailAverage(WANDERING_CHECKS_OF_BLOCKS)
    return TailAverage(WANDERING_CHECKS)


def _first_misfit(method: Method, task: Task) -> float:
    """The misfit of x = 0, or if that is larger, of the nearest x that keeps any bounds."""
    data_norm = float(norm(task.data))
    if method.proximal_term is None:
        return data_norm
    start = method.proximal_term.nearest_to_zero(task.matrix.shape[1])
    if not start.any():
        return data_norm
    return max(data_norm, float(norm(task.matrix @ start - task.data[:, 0])))


def _measure(
    multiply: Callable[[Array], Array], task: Task, iterate: Array, step: int, epoch: float
) -> Checkpoint:
    residual = multiply(iterate) - task.data
    return Checkpoint(
        step=step,
        epoch=epoch,
        x=iterate[:, 0].copy(),
        residual=residual,
        misfit=float(norm(residual)),
    )


class _History:
    """The misfit and the norm of x at each checkpoint so far."""

    def __init__(self) -> None:
        self._misfits_and_norms: list[tuple[float, float]] = []
        self._last_epoch = 0.0

    def add(self, checkpoint: Checkpoint) -> None:
        self._misfits_and_norms.append((checkpoint.misfit, float(norm(checkpoint.x))))
        self._last_epoch = checkpoint.epoch

    def run_up_to(self, end: Checkpoint, reason: str) -> Run:
        return Run(
            end.x,
            end.epoch,
            reason,
            misfit=end.misfit,
            late_growth=self._late_growth(end),
            later_epochs=self._last_epoch - end.epoch,
        )

    def _late_growth(self, end: Checkpoint) -> float:
        if end.epoch < self._last_epoch:
            return 1.0  # a rule that goes back has already weighed the fit against the steps
        for misfit, x_norm in self._misfits_and_norms:
            if x_norm > 0 and misfit <= ALMOST_AS_GOOD * end.misfit:
                return float(norm(end.x)) / x_norm
        return 1.0
