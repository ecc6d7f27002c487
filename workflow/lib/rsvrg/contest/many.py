"""One matrix with one right-hand side, and with so many that they share the SVD's cost.

These are the bare algorithms, as their own users would write them: none makes the checks of
`solve`. δ is known, and the discrepancy principle chooses every J and every stop of CGLS.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.contest.race import EPSILON, LIMITS
from rsvrg.contest.standings import TIME_RANGE
from rsvrg.discrepancy import Discrepancy
from rsvrg.draws.streams import generator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.spectrum import Spectrum, truncation_residuals
from rsvrg.linalg.svd import full_svd, growing_svd
from rsvrg.methods import Task, load_method
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner
from rsvrg.problems import Problem

SIDES = 100  # the number of right-hand sides
ROUNDS = 3  # Each method is timed this many times.
MAX_RANDOMIZED_RANK = 64  # If this many triplets do not fit the data, the exact SVD is taken.
CHECK_GROWTH = 0.02  # rSVRG is checked after every epoch at first, and later at steps 2% apart.

# The solution is not smoothed here, so the limits are those of the race at ν = 0.
MAX_EPOCHS = LIMITS[0.0].max_epochs
TOLERANCE = LIMITS[0.0].tolerance

TOGETHER = "cgls_together"  # CGLS on all right-hand sides at once, and not on one after another


class _Timing(NamedTuple):
    method: str
    x: Array  # a column for each right-hand side
    seconds: float


def many_sides(
    name: str, problem: Problem, step_factor: float, seed: int, sides: int = SIDES
) -> pd.DataFrame:
    """Time TSVD, rSVRG and CGLS on several noisy right-hand sides of one problem.

    Parameters
    ----------
    name : str
        The problem's name. Together with `seed`, it selects the random numbers.
    problem : Problem
        The matrix and its solution.
    step_factor : float
        The problem's f.
    seed : int
        The noise seed.
    sides : int
        The number of right-hand sides.

    Returns
    -------
    DataFrame
        A row for each method. It has the mean error over the right-hand sides, and the median,
        least and most seconds over the rounds.
    """
    task = _noisy_task(problem, step_factor, sides, generator(name, "many", seed))
    _load_kernels(task)

    truth = problem.solution[:, None]
    rows = []
    for _ in range(ROUNDS):
        # Every round draws the same random rows, so that only the times differ.
        repeat = replace(task, rng=deepcopy(task.rng))
        for timing in _time_methods(repeat):
            error = norm(timing.x - truth, axis=0).mean() / norm(truth)
            rows.append((name, timing.method, sides, timing.seconds, error))

    keys = ["problem", "method", "sides"]
    rounds = pd.DataFrame(rows, columns=[*keys, "seconds", "error"]).groupby(keys, sort=False)
    summary = rounds.agg(seconds=("seconds", "median"), error=("error", "first"), **TIME_RANGE)
    return summary.reset_index()


def _noisy_task(problem: Problem, step_factor: float, sides: int, rng: np.random.Generator) -> Task:
    exact = problem.matrix @ problem.solution
    noise = EPSILON * np.abs(exact).max() * rng.standard_normal((len(exact), sides))
    return Task(
        matrix=problem.matrix,
        data=exact[:, None] + noise,
        rng=rng,
        step_factor=step_factor,
        noise_levels=norm(noise, axis=0),
    )


def _load_kernels(task: Task) -> None:
    """Run one epoch of rSVRG before any timing, so that its compiled code is loaded."""
    any_spectrum = full_svd(task.data[:, :2])  # Any triplets with as many rows as A will do.
    levels = np.full(task.data.shape[1], 1)
    _rsvrg(task, any_spectrum, levels, max_epochs=1)


def _time_methods(task: Task) -> Iterator[_Timing]:
    """Solve the task once with each method."""
    side_count = task.data.shape[1]

    start = perf_counter()
    spectrum, levels = _truncation(task)
    x = _tsvd(task, spectrum, levels)
    tsvd_seconds = perf_counter() - start
    yield _Timing("tsvd", x, tsvd_seconds)

    # rSVRG needs the SVD and J too, so it is charged the time of its limit.
    start = perf_counter()
    x = _rsvrg(task, spectrum, levels, MAX_EPOCHS)
    yield _Timing("rsvrg", x, tsvd_seconds + perf_counter() - start)

    start = perf_counter()
    x = np.hstack([_cgls(_select(task, np.array([side]))) for side in range(side_count)])
    yield _Timing("cgls", x, perf_counter() - start)

    if side_count > 1:
        start = perf_counter()
        x = _cgls(task)
        yield _Timing(TOGETHER, x, perf_counter() - start)


def _truncation(task: Task) -> tuple[Spectrum, Integers]:
    """The triplets and each column's J. The SVD is randomized if a small one fits every column."""
    for spectrum, _ in growing_svd(task.matrix, MAX_RANDOMIZED_RANK):
        levels = _discrepancy_levels(task, spectrum)
        if levels.max() <= spectrum.rank:
            return spectrum, levels

    spectrum = full_svd(task.matrix)
    levels = _discrepancy_levels(task, spectrum)
    return spectrum, np.minimum(levels, spectrum.rank)


def _discrepancy_levels(task: Task, spectrum: Spectrum) -> Integers:
    """Each column's first J that fits the data. It is one more than the rank if none does."""
    coefficients, outside = spectrum.split(task.data)
    residuals = truncation_residuals(coefficients, outside)  # Row J - 1 is for J triplets.
    return 1 + Discrepancy(task.noise_levels).first_met(residuals)


def _tsvd(task: Task, spectrum: Spectrum, levels: Integers) -> Array:
    """The truncated-SVD solution of each column, at its own J."""
    coefficients = spectrum.rotated().solve(task.data)
    is_kept = np.arange(spectrum.rank)[:, None] < levels
    return spectrum.right @ np.where(is_kept, coefficients, 0.0)


def _rsvrg(task: Task, spectrum: Spectrum, levels: Integers, max_epochs: float) -> Array:
    """Run rSVRG on all columns. Those with the same J share one run."""
    x = np.zeros((len(spectrum.right), len(levels)))
    for J in np.unique(levels):
        leading = spectrum.head(J)
        columns = np.flatnonzero(levels == J)
        coefficients = _rsvrg_to_limit(_select(task, columns), leading, max_epochs)
        x[:, columns] = leading.right @ coefficients
    return x


def _rsvrg_to_limit(task: Task, spectrum: Spectrum, max_epochs: float) -> Array:
    """Each column's first checked iterate that is near its limit, in the right singular basis."""
    limit = spectrum.rotated().solve(task.data)
    truncated_task = replace(task, matrix=spectrum.left * spectrum.values)
    runner = Runner(load_method("rsvrg"), truncated_task)

    epoch_steps = max(1, int(runner.steps_per_epoch()))
    last_step = int(max_epochs * epoch_steps)
    checked_steps = list(marks(last_step, epoch_steps, CHECK_GROWTH, first=epoch_steps))

    answers = np.zeros_like(limit)
    is_running = np.ones(limit.shape[1], bool)
    for x in runner.iterates(checked_steps):
        answers[:, is_running] = x[:, is_running]
        is_running &= norm(x - limit, axis=0) > TOLERANCE * norm(limit, axis=0)
        if not is_running.any():
            break
    return answers


def _cgls(task: Task) -> Array:
    """Run CGLS on all columns together, and drop each column as soon as it fits the data.

    CGLS keeps its residual up to date, so a step takes two products and the test takes none.
    """
    cgls = ConjugateGradients(task.matrix, task.data)
    answers = np.zeros_like(cgls.x)
    running = np.arange(task.data.shape[1])  # the columns that `cgls` still holds
    discrepancy = Discrepancy(task.noise_levels)

    for _ in range(MAX_EPOCHS):
        fits = discrepancy.is_met(norm(cgls.residual, axis=0))
        if fits.all():
            break
        if fits.any():
            answers[:, running[fits]] = cgls.x[:, fits]
            running = running[~fits]
            cgls.keep(~fits)
            discrepancy = Discrepancy(task.noise_levels[running])
        cgls.step()

    answers[:, running] = cgls.x
    return answers


def _select(task: Task, columns: Integers) -> Task:
    """The task with only these right-hand sides."""
    return replace(task, data=task.data[:, columns], noise_levels=task.noise_levels[columns])
