"""Run a method until a rule that needs no true solution stops it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.methods import DIVERGED, Method, Task
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner

Callback = Callable[[float, Array], object]
CHECKS_PER_EPOCH, CHECK_GROWTH = 4, 0.02  # a check costs up to an epoch, so they thin out
ALMOST = 1.25  # a misfit within this factor of the last is almost as good; a matter of judgment
ROUNDING = 1e-14  # of the gradient, relative to its start
BLOWN_UP = 1e12  # a residual this many times ‖y‖ ends the run at once


@dataclass(frozen=True)
class Limits:
    max_epochs: float
    tolerance: float
    callback: Callable[[float, Array], bool]
    report: Callable[[float], object]


@dataclass(frozen=True)
class Stopped:
    x: Array
    epochs: float
    reason: str
    swelling: float = 1.0  # ‖x‖ over that of the first iterate that fitted almost as well


def drive(method: Method, task: Task, limits: Limits) -> Stopped:
    runner = Runner(method, task)
    if method.stop == "direct":
        return Stopped(next(runner.iterates([0]))[:, 0], 0.0, "direct")
    per_epoch = runner.steps_per_epoch()
    unit = max(1, int(per_epoch / CHECKS_PER_EPOCH))
    steps = list(marks(max(1, int(min(limits.max_epochs * per_epoch, 2**53))), unit, CHECK_GROWTH))
    finished, size = _stopping_rule(method, task, limits.tolerance), norm(task.data)
    x, epoch, reason = np.zeros(task.matrix.shape[1]), 0.0, ""
    iterates, path = runner.iterates(steps), []
    for step in steps:
        with np.errstate(over="ignore", invalid="ignore"):
            iterate = next(iterates)
            residual = task.matrix @ iterate - task.data
            if not norm(residual) <= BLOWN_UP * size:
                return Stopped(x, epoch, "diverged")
        x, epoch = iterate[:, 0].copy(), step / per_epoch
        path.append((norm(residual), norm(x)))
        limits.report(epoch)
        interrupted = limits.callback(epoch, x)
        if reason := finished(step, iterate, residual):
            break
        if interrupted:
            return Stopped(x, epoch, "callback")
    reason = reason or ("diverged" if norm(residual) > DIVERGED * size else "epoch_limit")
    earlier = next(
        (length for misfit, length in path if length and misfit <= ALMOST * path[-1][0]), 0
    )
    return Stopped(x, epoch, reason, float(norm(x) / earlier) if earlier else 1.0)


def _stopping_rule(
    method: Method, task: Task, tolerance: float
) -> Callable[[int, Array, Array], str]:
    """From a step, its iterate and its residual to the reason to stop, or ""."""
    if method.truncated and task.spectrum:
        limit = task.spectrum.solve(task.data)
        return lambda _, x, __: (
            "limit_reached" if norm(x - limit) <= tolerance * norm(limit) else ""
        )
    size, first_gradient = norm(task.data), norm(task.matrix.T @ task.data)
    since: list[Any] = []  # the step and the iterate from which the fit has been good enough

    def finished(step: int, x: Array, residual: Array) -> str:
        misfit = norm(residual)
        if misfit <= method.discrepancy_factor * task.noise_levels[0]:
            return "discrepancy"
        flat = max(tolerance * misfit / size, ROUNDING) * first_gradient
        if not tolerance or (misfit > tolerance * size and norm(task.matrix.T @ residual) > flat):
            return ""
        # An ill-conditioned system fits long before x has arrived, so x must stand still too.
        if not since or norm(x - since[1]) > np.sqrt(tolerance) * norm(x):
            since[:] = step, x.copy()
        return "least_squares" if step >= 1.5 * since[0] + 2 else ""

    return finished
