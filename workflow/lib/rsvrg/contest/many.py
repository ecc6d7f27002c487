"""Many right-hand sides on one matrix, so that the SVD's cost is shared.

These are the bare algorithms, with δ known and the discrepancy principle for all.
"""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.contest.race import EPSILON, LIMITS
from rsvrg.draws.streams import generator
from rsvrg.linalg.spectrum import DISCREPANCY_FACTOR, Spectrum, truncation_residuals
from rsvrg.linalg.svd import full_svd, growing_svd
from rsvrg.methods import Task, load_method
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner
from rsvrg.problems import Problem
from rsvrg.truncation.rules import first_fit

SIDES, LARGEST_SKETCH = 100, 64
MAX_EPOCHS, TOLERANCE = LIMITS[0.0]
TOGETHER = "cgls_together"


def many_sides(name: str, problem: Problem, step_factor: float, seed: int) -> pd.DataFrame:
    """Each method's mean error and total seconds."""
    A, exact, rng = problem.matrix, problem.matrix @ problem.solution, generator(name, "many", seed)
    noise = EPSILON * np.abs(exact).max() * rng.standard_normal((len(exact), SIDES))
    task = Task(A, exact[:, None] + noise, rng, step_factor, norm(noise, axis=0))
    _rsvrg(task, full_svd(task.data[:, :2]), np.full(SIDES, 1), 1)  # loads the kernels

    start = perf_counter()
    spectrum, levels = _truncation(task)
    kept = np.arange(spectrum.rank)[:, None] < levels
    limit = spectrum.right @ (kept * spectrum.rotated().solve(task.data))
    results = {"tsvd": (limit, perf_counter() - start)}
    # The same clock runs on, so rSVRG pays for its limit too.
    results["rsvrg"] = _rsvrg(task, spectrum, levels, MAX_EPOCHS), perf_counter() - start
    start = perf_counter()
    alone = [_cgls(_columns(task, np.array([side]))) for side in range(SIDES)]
    results["cgls"] = np.hstack(alone), perf_counter() - start
    start = perf_counter()
    results[TOGETHER] = _cgls(task), perf_counter() - start
    truth = problem.solution[:, None]
    return pd.DataFrame(
        {"problem": name, "method": method, "sides": SIDES, "seconds": seconds}
        | {"error": norm(x - truth, axis=0).mean() / norm(truth)}
        for method, (x, seconds) in results.items()
    )


def _truncation(task: Task) -> tuple[Spectrum, Integers]:
    """The triplets and each column's J. The SVD is randomized if a small one fits them all."""

    def levels(spectrum: Spectrum) -> Integers:
        return first_fit(truncation_residuals(*spectrum.split(task.data)), task.noise_levels)

    for spectrum, _ in growing_svd(task.matrix, LARGEST_SKETCH):
        if (found := levels(spectrum)).max() <= spectrum.rank:
            return spectrum, found
    spectrum = full_svd(task.matrix)
    return spectrum, np.minimum(levels(spectrum), spectrum.rank)


def _rsvrg(task: Task, spectrum: Spectrum, levels: Integers, epochs: float) -> Array:
    """Run rSVRG on all columns. Those with the same J share one run."""
    x = np.zeros((len(spectrum.right), SIDES))
    for J in np.unique(levels):
        kept, which = spectrum.head(J), np.flatnonzero(levels == J)
        x[:, which] = kept.right @ _to_the_limit(_columns(task, which), kept, epochs)
    return x


def _to_the_limit(task: Task, kept: Spectrum, epochs: float) -> Array:
    limit = kept.rotated().solve(task.data)
    runner = Runner(load_method("rsvrg"), replace(task, matrix=kept.left * kept.values))
    return _until(
        runner, epochs, lambda x: norm(x - limit, axis=0) <= TOLERANCE * norm(limit, axis=0)
    )


def _cgls(task: Task) -> Array:
    A, allowed = task.matrix, DISCREPANCY_FACTOR * task.noise_levels
    runner = Runner(load_method("cgls"), task)
    return _until(runner, MAX_EPOCHS, lambda x: norm(A @ x - task.data, axis=0) <= allowed)


def _until(runner: Runner, epochs: float, arrived: Callable[[Array], Flags]) -> Array:
    """Each column as it is when it first arrives. The checks are an epoch apart, and later 2%."""
    epoch, sides = max(1, int(runner.steps_per_epoch())), runner.task.data.shape[1]
    found, waiting = np.zeros((runner.task.matrix.shape[1], sides)), np.ones(sides, bool)
    for x in runner.iterates(list(marks(int(epochs * epoch), epoch, 0.02, epoch))):
        found[:, waiting] = x[:, waiting]
        waiting &= ~arrived(x)
        if not waiting.any():
            break
    return found


def _columns(task: Task, which: Integers) -> Task:
    return replace(task, data=task.data[:, which], noise_levels=task.noise_levels[which])
