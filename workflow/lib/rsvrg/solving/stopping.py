"""Run a method until a rule that needs no true solution stops it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.methods import DIVERGED, Method, Task
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner

Callback = Callable[[float, Array], object]
CHECKS_PER_EPOCH, CHECK_GROWTH = 4, 0.02  # a check costs up to an epoch, so they thin out
BLOCK_CHECK_GROWTH = 0.25  # with blocks a run has few epochs, and at most one check in each
ALMOST = 1.25  # a misfit within this factor of the last is almost as good; a matter of judgment
ROUNDING = 1e-14  # of the gradient, relative to its start
BLOWN_UP = 1e12  # a residual this many times ‖y‖ ends the run at once
# See Stall. These were chosen on simulated scans and blurred images.
SLOWEST, FLOOR = 0.2, 1e-3  # the least power of k that pays; a share of ‖y‖ that counts as fitted
PATIENCE = 1.5, 5  # a factor on the best epoch, and further epochs: SVRG's first loop swings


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
    misfit: float | None = None


class Stall:
    """Ends a run in blocks once more epochs no longer pay, at the best iterate so far.

    Without δ that is the one with the least ‖r‖ k^SLOWEST after k epochs, as in the rule of Hanke
    and Raus. With δ it is the one with the least ‖r‖, since a constant step may never reach δ.
    """

    def __init__(self, delta: float, size: float) -> None:
        self.power, self.floor = (SLOWEST, FLOOR * size) if np.isnan(delta) else (0.0, 0.0)
        self.least, self.best = np.inf, Stopped(np.empty(0), 0.0, "")

    def after(self, epoch: float, x: Array, misfit: float) -> Stopped | None:
        if (score := np.hypot(misfit, self.floor) * epoch**self.power) < self.least:
            self.least, self.best = score, Stopped(x, epoch, "stalled", misfit=misfit)
        waited = epoch >= PATIENCE[0] * self.best.epochs + PATIENCE[1]
        # A misfit that has grown this much is on its way to diverge.
        return self.best if waited and misfit <= 2 * (self.best.misfit or 0.0) else None


def drive(method: Method, task: Task, limits: Limits) -> Stopped:
    runner = Runner(method, task)
    if method.stop == "direct":
        return Stopped(next(runner.iterates([0]))[:, 0], 0.0, "direct")
    per_epoch = runner.steps_per_epoch()
    last = max(1, int(min(limits.max_epochs * per_epoch, 2**53)))
    size, delta, stall = float(norm(task.data)), task.noise_levels[0], None
    if in_blocks := method.dealing.in_blocks(task.matrix):
        unit = max(1, int(per_epoch))
        steps = list(marks(last, unit, BLOCK_CHECK_GROWTH, unit))
        stall = Stall(delta, size) if limits.tolerance and delta and not method.truncated else None
    else:
        steps = list(marks(last, max(1, int(per_epoch / CHECKS_PER_EPOCH)), CHECK_GROWTH))
    finished = _stopping_rule(method, task, limits.tolerance, in_blocks)
    x, epoch, reason = np.zeros(task.matrix.shape[1]), 0.0, ""
    iterates, path = runner.iterates(steps), []
    for step in steps:
        with np.errstate(over="ignore", invalid="ignore"):
            iterate = next(iterates)
            residual = task.matrix @ iterate - task.data
            if not (misfit := float(norm(residual))) <= BLOWN_UP * size:
                return Stopped(x, epoch, "diverged")
        x, epoch = iterate[:, 0].copy(), step / per_epoch
        path.append((misfit, norm(x)))
        limits.report(epoch)
        interrupted = limits.callback(epoch, x)
        if reason := finished(step, iterate, residual):
            break
        if interrupted:
            return Stopped(x, epoch, "callback", misfit=misfit)
        if stall and (stalled := stall.after(epoch, x, misfit)):
            return stalled
    reason = reason or ("diverged" if misfit > DIVERGED * size else "epoch_limit")
    earlier = next((length for then, length in path if length and then <= ALMOST * misfit), 0)
    return Stopped(x, epoch, reason, float(norm(x) / earlier) if earlier else 1.0, misfit)


def _stopping_rule(
    method: Method, task: Task, tolerance: float, in_blocks: bool
) -> Callable[[int, Array, Array], str]:
    """From a step, its iterate and its residual to the reason to stop, or ""."""
    if method.truncated and task.spectrum:
        limit = task.spectrum.solve(task.data)
        return lambda _, x, __: (
            "limit_reached" if norm(x - limit) <= tolerance * norm(limit) else ""
        )
    size, first_gradient = norm(task.data), cache(lambda: norm(task.matrix.T @ task.data))
    misfits = [size]
    since: list[Any] = []  # the step and the iterate from which the fit has been good enough

    def steep(residual: Array, misfit: np.floating) -> bool:
        flat = max(tolerance * misfit / size, ROUNDING) * first_gradient()
        return bool(norm(task.matrix.T @ residual) > flat)

    def finished(step: int, x: Array, residual: Array) -> str:
        misfits.append(misfit := norm(residual))
        if misfit <= method.discrepancy_factor * task.noise_levels[0]:
            return "discrepancy"
        # The gradient would cost a run in blocks half an epoch, and is not flat while ‖r‖ moves.
        moving = in_blocks and abs(misfit - misfits[-2]) > np.sqrt(tolerance) * misfit
        if not tolerance or (misfit > tolerance * size and (moving or steep(residual, misfit))):
            return ""
        # An ill-conditioned system fits long before x has arrived, so x must stand still too.
        if not since or norm(x - since[1]) > np.sqrt(tolerance) * norm(x):
            since[:] = step, x.copy()
        return "least_squares" if step >= 1.5 * since[0] + 2 else ""

    return finished
