"""Stage: repeat a method's first run, and keep x at each cell's stop.

A run stores only its errors, because the stop is not known before all runs have ended.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.methods.contract import Runner
from rsvrg.pipeline.storage import save
from rsvrg.study.cells import Cells
from rsvrg.study.outcome import DIVERGED
from rsvrg.study.plan import Plan
from rsvrg.study.sweeps import Sweep, split_into_sweeps
from rsvrg.study.system import System

FIRST_RUN = 0


def first_stops(runs: pd.DataFrame, problem: str) -> pd.DataFrame:
    """Take from runs.csv a problem's rows for the first run on the first noise draw."""
    return runs[(runs.problem == problem) & (runs.draw == 0) & (runs.run == FIRST_RUN)]


def stop_epochs(stops: pd.DataFrame) -> Array:
    """The k* of each row of a table of results, or NaN if the method diverged."""
    return stops.k_star.mask(stops.status == DIVERGED).to_numpy()


def save_reconstructions(path: str, stops: pd.DataFrame, solutions: Array, truths: Array) -> None:
    """Store the x and the x† of each row of `stops`, with the columns that describe it."""
    numbers = {name: stops[name].to_numpy(float) for name in ("nu", "epsilon", "e_star", "k_star")}
    texts = {name: stops[name].to_numpy(str) for name in ("method", "status")}
    save(path, compress=True, x=solutions, truth=truths, **numbers, **texts)


def solutions_at(
    epochs: Array,
    planned: Iterable[tuple[Integers, Plan]],
    system: System,
    cells: Cells,
    levels: Integers | None,
) -> Array:
    """Run a method up to an epoch of each cell's own.

    Parameters
    ----------
    epochs : array
        The epoch at which each cell's x is wanted. It is NaN for a cell that needs none.
    planned : iterable
        What `parts.plans` yields.
    system, cells, levels
        As for `runs.run`.

    Returns
    -------
    array, shape (cells, unknowns)
        Each cell's x, or NaN.
    """
    solutions = np.full((len(cells), len(cells.truths)), np.nan)
    for members, plan in planned:
        wanted = members[np.isfinite(epochs[members])]
        if len(wanted) == 0:
            continue
        wanted_levels = None if levels is None else levels[wanted]
        for rows, sweep in split_into_sweeps(plan, system, cells.select(wanted), wanted_levels):
            solutions[wanted[rows]] = _solutions_of_sweep(plan, sweep, epochs[wanted[rows]])
    return solutions


def _solutions_of_sweep(plan: Plan, sweep: Sweep, epochs: Array) -> Array:
    runner = Runner(plan.method, sweep.task)
    steps = runner.epoch_count().steps_in(epochs)
    marks = np.unique(steps)

    columns = np.empty((sweep.task.matrix.shape[1], len(steps)))
    for mark, iterate in zip(marks, runner.iterates(marks), strict=True):
        is_due = steps == mark
        columns[:, is_due] = sweep.cells.combine(iterate)[:, is_due]

    if sweep.basis is None:
        return columns.T
    return (sweep.basis.right @ columns).T
