"""Stage: one run of one method, through all cells of a problem.

A `plan` says what to run. `sweeps` splits the cells into groups that one call of the method serves,
and `recording` measures each with a `meter`. This module adds the discrepancy stop and the test for
divergence, and joins the sweeps again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.discrepancy import Discrepancy
from rsvrg.methods import DIVERGED, Method
from rsvrg.methods.contract import Runner
from rsvrg.study.cells import Cells
from rsvrg.study.ending import early_ends
from rsvrg.study.meter import Meter
from rsvrg.study.plan import Plan
from rsvrg.study.recording import Recording, record
from rsvrg.study.sweeps import Sweep, split_into_sweeps
from rsvrg.study.system import System


@dataclass(frozen=True)
class Run:
    """The record of one run.

    Attributes
    ----------
    epochs : array, shape (cells, records)
        The epoch of each record. A cell with fewer records repeats its last one.
    squared_error : array, shape (cells, records)
        The squared relative error there. It is infinite from where the iterates overflow.
    diverged : array of bool
        Whether each cell ended with an overflow, or with a residual far above ‖y‖.
    stop_epoch : array
        Where the discrepancy principle stopped each cell, or NaN if it did not.
    stop_squared_error : array
        The squared relative error at that stop, or NaN.
    """

    epochs: Array
    squared_error: Array
    diverged: Flags
    stop_epoch: Array
    stop_squared_error: Array


class _Stops(NamedTuple):
    """Each cell's discrepancy stop. Both entries are NaN for a cell that has none."""

    step: Array
    squared_error: Array


def run(plan: Plan, system: System, cells: Cells, levels: Integers | None = None) -> Run:
    """Make one run on all the cells.

    Parameters
    ----------
    plan : Plan
        The run's settings.
    system : System
        The problem's matrix, and its SVD if it has one.
    cells : Cells
        The cells to run.
    levels : array of int, optional
        Each cell's truncation level J. Only a truncated method needs them.

    Returns
    -------
    Run
        Its rows are in the order of `cells`.
    """
    positions = []
    results = []
    with np.errstate(over="ignore", invalid="ignore"):  # Divergence is a result, not a fault.
        for members, sweep in split_into_sweeps(plan, system, cells, levels):
            positions.append(members)
            results.append(_run_sweep(plan, sweep))
    return _joined(results, order=np.argsort(np.concatenate(positions)))


def _run_sweep(plan: Plan, sweep: Sweep) -> Run:
    """Make the run on the cells of one sweep."""
    method = plan.method
    cells = sweep.cells
    meter = Meter(sweep)
    runner = Runner(method, sweep.task)
    count = runner.epoch_count()

    # All runs are recorded at the same epochs, even if those take more steps in one than another.
    per_epoch = runner.steps_per_epoch()
    epochs = np.array(plan.steps(per_epoch)) / per_epoch
    steps = count.steps_in(epochs)

    stops = None
    needs_residuals = False
    if method.stop == "discrepancy":
        stops = _closed_form_stops(method, meter, last_step=int(steps[-1]))
        needs_residuals = stops is None

    recording = record(plan, meter, steps, epochs, with_residuals=needs_residuals)
    errors = recording.squared_errors
    ends = early_ends(plan, cells, epochs, errors, recording.residuals)
    if stops is None:
        discrepancy = Discrepancy(cells.delta, method.discrepancy_factor)
        stops = _recorded_stops(discrepancy, steps, recording, ends)

    # A residual of NaN fails this test too.
    data_norms = np.sqrt(cells.squared_norms(sweep.task.data))
    bounded = recording.last_residuals <= DIVERGED * data_norms

    kept = np.minimum(np.arange(len(steps)), ends[:, None])  # A cell repeats its last record.

    return Run(
        epochs=epochs[kept],
        squared_error=np.take_along_axis(errors.T, kept, axis=1),
        diverged=~bounded,
        stop_epoch=count.epochs_after(stops.step),
        stop_squared_error=stops.squared_error,
    )


def _closed_form_stops(method: Method, meter: Meter, last_step: int) -> _Stops | None:
    """Ask the method for each cell's exact stop. Return None if it has no formula for that."""
    # The stop is not linear in the data, so each cell needs a column of its own.
    cells = meter.cells.separated()
    task = replace(meter.task, data=cells.parts, noise_levels=cells.delta)
    steps = Runner(method, task).discrepancy_steps(last_step)
    if steps is None:
        return None

    distinct_steps, rows = np.unique(steps, return_inverse=True)
    iterates = Runner(method, meter.task).iterates(distinct_steps)
    errors = np.array([meter.squared_error(x) for x in iterates])
    return _stops_where(steps <= last_step, steps, errors[rows, np.arange(len(cells))])


def _recorded_stops(
    discrepancy: Discrepancy, steps: Integers, recording: Recording, ends: Integers
) -> _Stops:
    """Stop each cell at its first record that meets the discrepancy principle, up to its end."""
    first = discrepancy.first_met(recording.residuals)
    stopped = (first < len(steps)) & (first <= ends)
    rows = np.where(stopped, first, 0)
    errors = recording.squared_errors[rows, np.arange(len(rows))]
    return _stops_where(stopped, steps[rows], errors)


def _stops_where(stopped: Flags, steps: Integers, squared_errors: Array) -> _Stops:
    """Keep the step and the error of each cell that stopped, and put NaN for the others."""
    step, squared_error = np.where(stopped, [steps, squared_errors], np.nan)
    return _Stops(step, squared_error)


def _joined(sweeps: Sequence[Run], order: Integers) -> Run:
    """Stack the rows of the sweeps, and put them in this order."""
    records = max(sweep.epochs.shape[1] for sweep in sweeps)

    def lengthened(curves: Array) -> Array:
        missing = records - curves.shape[1]
        return np.pad(curves, [(0, 0), (0, missing)], mode="edge")

    def stacked(arrays: list[np.ndarray]) -> np.ndarray:
        return np.concatenate(arrays)[order]

    return Run(
        epochs=stacked([lengthened(sweep.epochs) for sweep in sweeps]),
        squared_error=stacked([lengthened(sweep.squared_error) for sweep in sweeps]),
        diverged=stacked([sweep.diverged for sweep in sweeps]),
        stop_epoch=stacked([sweep.stop_epoch for sweep in sweeps]),
        stop_squared_error=stacked([sweep.stop_squared_error for sweep in sweeps]),
    )
