"""Run a method through one sweep, and record each cell's error on the way."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.methods.contract import Runner
from rsvrg.study.ending import early_ends
from rsvrg.study.meter import Meter
from rsvrg.study.plan import Plan
from rsvrg.study.progress import Progress

SETTLED = 1e-8  # A truncated method ends at this relative distance from its limit.

# Iterates are measured in batches, which saves Python calls.
BATCH = 32  # the usual number of iterates in a batch
BATCH_ENTRIES = 1 << 15  # A kernel's short iterates come in batches of about this many entries.
SHORTEST_ITERATE = 64  # In that count, an iterate has at least this many entries.
LARGEST_BATCH = 1 << 19  # Other batches shrink so as not to pass this many entries.
# The last large batch would be most of a run. So a run that may end early keeps to the usual
# number, and so does one with over this many steps, which has progress to report.
LONG_RUN = 200_000_000


@dataclass(frozen=True)
class Recording:
    """What was measured in one sweep.

    Attributes
    ----------
    squared_errors : array, shape (records, cells)
        The squared relative errors. After an overflow or an early end they are infinite.
    residuals : array, shape (records, cells)
        ‖Ax - y‖. It is infinite wherever it was not measured.
    last_residuals : array
        Each cell's ‖Ax - y‖ where the run would have ended on that cell's noise draw alone.
    """

    squared_errors: Array
    residuals: Array
    last_residuals: Array


def record(
    plan: Plan, meter: Meter, steps: Integers, epochs: Array, with_residuals: bool
) -> Recording:
    """Run the method, and measure its iterates until no later one can matter.

    Parameters
    ----------
    plan : Plan
        The run's settings.
    meter : Meter
        The meter of the sweep.
    steps : array of int
        The step counts to record at.
    epochs : array
        The same, counted in epochs.
    with_residuals : bool
        Whether to measure the residuals, each of which costs a product with A.

    Returns
    -------
    Recording
        It has a row for each entry of `steps`.
    """
    method = plan.method
    iterates = Runner(method, meter.task).iterates(steps)

    # A replay of SGD or SVRG has one cell, and too many records to form x at each of them.
    is_long_replay = plan.replay is not None and not method.truncated and method.stop == "minimum"
    if is_long_replay and hasattr(iterates, "squared_distances"):
        distances, last_iterate = iterates.squared_distances(meter.truths)
        errors = meter.squared_error_at(distances[:, None])
        return Recording(errors, np.full(errors.shape, np.inf), meter.residual(last_iterate))

    shape = (len(steps), len(meter.cells))
    errors = np.full(shape, np.inf)
    residuals = np.full(shape, np.inf)
    limit = None
    if method.truncated and meter.task.spectrum is not None:
        limit = _Limit(meter.task.spectrum.solve(meter.task.data), meter, plan.near, len(steps))

    progress = Progress(method.label, epochs)
    done = 0
    # Each draw is judged where it ends, so that no draw depends on the others.
    last_residuals = np.empty(len(meter.cells))
    is_running = np.ones(len(meter.cells), bool)
    is_watched = math.isfinite(plan.patience) or steps[-1] > LONG_RUN
    for batch in _batches(iterates, meter.task.matrix.shape[1], is_watched):
        rows = slice(done, done + len(batch))
        done += len(batch)
        errors[rows] = meter.squared_error(batch)
        if with_residuals:
            residuals[rows] = meter.residual(batch)
        progress.note(errors[:done])

        if limit is not None:
            limit.note_arrivals(rows, batch)
            if limit.is_reached_by_all():
                break
        if np.isinf(errors[done - 1]).all():
            break
        ends = early_ends(plan, meter.cells, epochs, errors[:done], residuals[:done])
        has_just_ended = is_running & ~np.isin(meter.draws, meter.draws[ends >= done])
        if has_just_ended.any():
            last_residuals[has_just_ended] = meter.residual(batch[-1])[has_just_ended]
            is_running &= ~has_just_ended
        if not is_running.any():
            break

    if is_running.any():
        last_residuals[is_running] = meter.residual(batch[-1])[is_running]
    if limit is not None:
        errors = limit.fill_in(errors)
    return Recording(errors, residuals, last_residuals)


class _Limit:
    """Watches a truncated method arrive at its limit, where it would stay from then on."""

    def __init__(self, limit: Array, meter: Meter, near: float, records: int) -> None:
        self._limit = limit
        self._cells = meter.cells
        self._squared_error = meter.squared_error(limit)

        near_enough = near**2 * self._squared_error * meter.squared_truth_norms
        settled = SETTLED**2 * self._cells.squared_norms(limit)
        self._squared_tolerance = np.maximum(near_enough, settled)

        self._is_there = np.zeros((records, len(self._cells)), bool)
        self._has_arrived = np.zeros(len(self._cells), bool)

    def note_arrivals(self, rows: slice, batch: Array) -> None:
        """Note which cells are at their limit in the records `rows`, whose iterates are `batch`."""
        squared_distances = self._cells.squared_norms(batch - self._limit)
        self._is_there[rows] = squared_distances <= self._squared_tolerance
        self._has_arrived |= self._is_there[rows].any(axis=0)

    def is_reached_by_all(self) -> bool:
        return bool(self._has_arrived.all())

    def fill_in(self, squared_errors: Array) -> Array:
        """Give each cell the error of its limit, from the record at which it arrived."""
        after_arrival = np.logical_or.accumulate(self._is_there)
        return np.where(after_arrival, self._squared_error, squared_errors)


def _batches(iterates: Iterator[Array], unknowns: int, is_watched: bool) -> Iterator[Array]:
    """Yield the iterates in stacks. The dense kernel can fill a stack by itself."""
    if hasattr(iterates, "stack"):
        large_count = max(BATCH, BATCH_ENTRIES // max(SHORTEST_ITERATE, unknowns))
        count = BATCH if is_watched else large_count
        while len(stack := iterates.stack(count)):
            yield stack
    else:
        count = max(1, min(BATCH, LARGEST_BATCH // unknowns))
        # Each iterate is copied, since a method may update one array in place.
        while copies := [np.array(x, order="C") for x in islice(iterates, count)]:
            yield np.stack(copies)
