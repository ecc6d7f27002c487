"""Run a method until a rule that needs no true solution stops it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.methods import DIVERGED, Method, Task
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner
from rsvrg.solving.stall import Stall

Callback = Callable[[float, Array], object]
CHECKS_PER_EPOCH, CHECK_GROWTH = 4, 0.02  # a check costs up to an epoch, so they thin out
BLOCK_CHECKS = 2, 0.25  # the same for blocks, where speed is the point: epochs apart, and growth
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
    misfit: float | None = None


def drive(method: Method, task: Task, limits: Limits) -> Stopped:
    runner = Runner(method, task)
    if method.stop == "direct":
        return Stopped(next(runner.iterates([0]))[:, 0], 0.0, "direct")
    per_epoch = runner.steps_per_epoch()
    in_blocks = method.dealing.in_blocks(task.matrix)
    steps, checked = _schedule(per_epoch, limits.max_epochs, in_blocks)
    size, delta = float(norm(task.data)), task.noise_levels[0]
    stalls = in_blocks and limits.tolerance and delta != 0 and not method.truncated
    stall = Stall(delta, size) if stalls else None
    finished = _stopping_rule(method, task, limits.tolerance, in_blocks)
    x, epoch, reason = np.zeros(task.matrix.shape[1]), 0.0, ""
    iterates, path = runner.iterates(steps), []
    for step in steps:
        with np.errstate(over="ignore", invalid="ignore"):
            iterate = next(iterates)
            if due := step in checked or not np.isfinite(norm(iterate)):
                residual = task.matrix @ iterate - task.data
                if not (misfit := float(norm(residual))) <= BLOWN_UP * size:
                    return Stopped(x, epoch, "diverged")
        x, epoch = iterate[:, 0].copy(), step / per_epoch
        limits.report(epoch)
        if not (interrupted := limits.callback(epoch, x)) and not due:
            continue
        if not due:
            misfit = float(norm(residual := task.matrix @ iterate - task.data))
        path.append((misfit, norm(x)))
        if reason := finished(step, iterate, residual):
            break
        if interrupted:
            return Stopped(x, epoch, "callback", misfit=misfit)
        if stall and stall.ends(epoch, x, residual):
            return Stopped(stall.x, stall.epoch, "stalled", misfit=float(norm(stall.residual)))
    reason = reason or ("diverged" if misfit > DIVERGED * size else "epoch_limit")
    earlier = next((length for then, length in path if length and then <= ALMOST * misfit), 0)
    return Stopped(x, epoch, reason, float(norm(x) / earlier) if earlier else 1.0, misfit)


def _schedule(per_epoch: float, max_epochs: float, in_blocks: bool) -> tuple[list[int], set[int]]:
    """The steps at which the callback sees x, and those of them at which x is checked."""
    last = max(1, int(min(max_epochs * per_epoch, 2**53)))
    if not in_blocks:
        steps = list(marks(last, max(1, int(per_epoch / CHECKS_PER_EPOCH)), CHECK_GROWTH))
        return steps, set(steps)

    def at(epochs: Iterable[int]) -> set[int]:
        return {int(np.clip(round(epoch * per_epoch), 1, last)) for epoch in epochs} | {last}

    end = math.ceil(last / per_epoch)
    checked = at([1, *marks(end, *BLOCK_CHECKS, BLOCK_CHECKS[0])])
    return sorted(checked | at(marks(end, 1, CHECK_GROWTH, 1))), checked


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
