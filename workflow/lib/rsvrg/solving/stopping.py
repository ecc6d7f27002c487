"""Run a method until a rule that needs no true solution stops it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import DISCREPANCY_FACTOR
from rsvrg.methods import DIVERGED, Method, Task
from rsvrg.methods._grid import marks

Callback = Callable[[float, Array], object]
CHECKS_PER_EPOCH, CHECK_GROWTH = 4, 0.02  # a check costs up to an epoch, so they thin out
BLOWN_UP = 1e12  # a residual this many times ‖y‖ ends the run at once


@dataclass(frozen=True)
class Limits:
    max_epochs: float
    tolerance: float
    callback: Callback | None
    report: Callable[[float], None]


def drive(
    method: Method, task: Task, lift: Callable[[Array], Array], limits: Limits
) -> tuple[Array, float, str]:
    """x, the epochs spent, and the reason for stopping. `lift` turns an iterate into x."""
    if method.stop == "direct":
        return lift(next(method.iterate(task, [0]))[:, 0]), 0.0, "direct"
    per_epoch = method.steps_per_epoch(task)
    unit = max(1, int(per_epoch / CHECKS_PER_EPOCH))
    steps = list(marks(max(1, int(limits.max_epochs * per_epoch)), unit, CHECK_GROWTH))
    finished, size = _stopping_rule(method, task, limits.tolerance), norm(task.data)
    x, epoch = np.zeros(task.matrix.shape[1]), 0.0
    iterates = method.iterate(task, steps)
    for step in steps:
        with np.errstate(over="ignore", invalid="ignore"):
            iterate = next(iterates)
            residual = task.matrix @ iterate - task.data
            if not norm(residual) <= BLOWN_UP * size:
                return lift(x), epoch, "diverged"
        x, epoch = iterate[:, 0].copy(), step / per_epoch
        limits.report(epoch)
        interrupted = limits.callback and limits.callback(epoch, lift(x))
        if reason := finished(iterate, residual):
            return lift(x), epoch, reason
        if isinstance(interrupted, bool | np.bool) and interrupted:
            return lift(x), epoch, "callback"
    return lift(x), epoch, "diverged" if norm(residual) > DIVERGED * size else "epoch_limit"


def _stopping_rule(method: Method, task: Task, tolerance: float) -> Callable[[Array, Array], str]:
    """From an iterate and its residual to the reason to stop, or ""."""
    if method.truncated and task.spectrum:
        limit = task.spectrum.solve(task.data)
        return lambda x, _: "limit_reached" if norm(x - limit) <= tolerance * norm(limit) else ""
    first_gradient = norm(task.matrix.T @ task.data)

    def finished(_: Array, residual: Array) -> str:
        if norm(residual) <= DISCREPANCY_FACTOR * task.noise_levels[0]:
            return "discrepancy"
        flat = tolerance and norm(task.matrix.T @ residual) <= tolerance * first_gradient
        return "least_squares" if flat else ""

    return finished
