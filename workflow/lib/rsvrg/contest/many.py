"""One matrix with one right-hand side, and with so many that they share the SVD's cost.

These are the bare algorithms, as their own users would write them: none makes the checks of
`solve`. δ is known, and the discrepancy principle stops all of them.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from time import perf_counter

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.contest.race import EPSILON, LIMITS
from rsvrg.contest.standings import RANGE
from rsvrg.discrepancy import DISCREPANCY_FACTOR
from rsvrg.draws.streams import generator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.spectrum import Spectrum, truncation_residuals
from rsvrg.linalg.svd import full_svd, growing_svd
from rsvrg.methods import Task, load_method
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner
from rsvrg.problems import Problem
from rsvrg.truncation.rules import first_fit

SIDES, ROUNDS, LARGEST_SKETCH = 100, 3, 64
MAX_EPOCHS, TOLERANCE = LIMITS[0.0]
TOGETHER = "cgls_together"


def many_sides(
    name: str, problem: Problem, step_factor: float, seed: int, sides: int = SIDES
) -> pd.DataFrame:
    """Each method's mean error, and its median, least and most seconds over the rounds."""
    A, exact, rng = problem.matrix, problem.matrix @ problem.solution, generator(name, "many", seed)
    noise = EPSILON * np.abs(exact).max() * rng.standard_normal((len(exact), sides))
    task = Task(A, exact[:, None] + noise, rng, step_factor, norm(noise, axis=0))
    _rsvrg(task, full_svd(task.data[:, :2]), np.full(sides, 1), 1)  # loads the kernels
    truth = problem.solution[:, None]
    rows = [
        (name, method, sides, seconds, norm(x - truth, axis=0).mean() / norm(truth))
        for _ in range(ROUNDS)
        for method, x, seconds in _round(replace(task, rng=deepcopy(rng)))
    ]
    key = ["problem", "method", "sides"]
    rounds = pd.DataFrame(rows, columns=[*key, "seconds", "error"]).groupby(key, sort=False)
    return rounds.agg(
        seconds=("seconds", "median"), error=("error", "first"), **RANGE
    ).reset_index()


def _round(task: Task) -> Iterator[tuple[str, Array, float]]:
    """Each method's solutions and seconds."""
    start = perf_counter()
    spectrum, levels = _truncation(task)
    kept = np.arange(spectrum.rank)[:, None] < levels
    limit = spectrum.right @ (kept * spectrum.rotated().solve(task.data))
    yield "tsvd", limit, (set_up := perf_counter() - start)
    start = perf_counter()
    yield "rsvrg", _rsvrg(task, spectrum, levels, MAX_EPOCHS), set_up + perf_counter() - start
    start = perf_counter()
    alone = [_cgls(_columns(task, side)) for side in np.arange(len(levels))[:, None]]
    yield "cgls", np.hstack(alone), perf_counter() - start
    if len(levels) > 1:
        start = perf_counter()
        yield TOGETHER, _cgls(task), perf_counter() - start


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
    x = np.zeros((len(spectrum.right), len(levels)))
    for J in np.unique(levels):
        kept, which = spectrum.head(J), np.flatnonzero(levels == J)
        x[:, which] = kept.right @ _to_the_limit(_columns(task, which), kept, epochs)
    return x


def _to_the_limit(task: Task, kept: Spectrum, epochs: float) -> Array:
    """Each column as it is when it first comes near. The checks are an epoch apart, later 2%."""
    limit = kept.rotated().solve(task.data)
    runner = Runner(load_method("rsvrg"), replace(task, matrix=kept.left * kept.values))
    epoch = max(1, int(runner.steps_per_epoch()))
    found, waiting = np.zeros_like(limit), np.ones(limit.shape[1], bool)
    for x in runner.iterates(list(marks(int(epochs * epoch), epoch, 0.02, epoch))):
        found[:, waiting] = x[:, waiting]
        waiting &= norm(x - limit, axis=0) > TOLERANCE * norm(limit, axis=0)
        if not waiting.any():
            break
    return found


def _cgls(task: Task) -> Array:
    """A step takes two products, since it keeps its residual. A column that fits is dropped."""
    solver, allowed = (
        ConjugateGradients(task.matrix, task.data),
        DISCREPANCY_FACTOR * task.noise_levels,
    )
    found, waiting = np.zeros_like(solver.x), np.arange(len(allowed))
    for _ in range(MAX_EPOCHS):
        if (fits := norm(solver.residual, axis=0) <= allowed[waiting]).all():
            break
        if fits.any():
            found[:, waiting[fits]], waiting = solver.x[:, fits], waiting[~fits]
            solver.keep(~fits)
        solver.step()
    found[:, waiting] = solver.x
    return found


def _columns(task: Task, which: Integers) -> Task:
    return replace(task, data=task.data[:, which], noise_levels=task.noise_levels[which])
