"""From a method's runs to each cell's error curve, e*, k* and status.

The error is the root mean square of ‖x - x†‖/‖x†‖ over the runs, as in section 4 of the paper.
A stopping rule picks the epoch k*, and e* is the error there. docs/protocol.md has the rules.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.study.runs import Run

PLATEAU_FACTOR = 1.01

# These are the statuses of a cell.
OK = "ok"
EPOCH_LIMIT = "epoch_limit"
DIVERGED = "diverged"


@dataclass(frozen=True)
class Outcome:
    """The result of all runs of a method.

    Attributes
    ----------
    epochs : array, shape (cells, records)
        The epoch of each record. A cell with fewer records repeats its last one.
    error : array, shape (cells, records)
        The relative error there, as the root mean square over the runs.
    e_star : array
        Each cell's error at its stop. It is infinite if a run diverged.
    k_star : array
        The epoch of each cell's stop. If a run diverged, it is that of the last finite error.
    status : array of str
        OK, EPOCH_LIMIT or DIVERGED for each cell.
    """

    epochs: Array
    error: Array
    e_star: Array
    k_star: Array
    status: Array


def plateau_targets(landweber_error: Array, e_limit: Array, as_printed: bool = False) -> Array:
    """Find the error that rSVRG must stay under, for each cell.

    Parameters
    ----------
    landweber_error : array
        Landweber's e*.
    e_limit : array
        The error of rSVRG's limit.
    as_printed : bool
        Whether to round Landweber's error to three digits, as the authors read it.

    Returns
    -------
    array
        Landweber's error, or a little more than the limit's if that is larger.
    """
    targets = np.maximum(landweber_error, PLATEAU_FACTOR * e_limit)
    if not as_printed:
        return targets
    printed = np.array([three_digits(error) for error in landweber_error])
    return np.where(e_limit < printed, printed, targets)


def three_digits(error: float) -> float:
    """Round to three significant digits, as the paper prints an error."""
    return float(f"{error:.2e}")


@np.errstate(over="ignore")
def outcome(stop: str, runs: Iterable[Run], targets: Array | None = None) -> Outcome:
    """Average the runs, and apply a stopping rule.

    Parameters
    ----------
    stop : {"discrepancy", "minimum", "plateau", "direct"}
        The stopping rule.
    runs : iterable of Run
        One or more runs on the same cells. They are read one at a time.
    targets : array, optional
        For "plateau", the error that each cell must stay under.

    Returns
    -------
    Outcome
        Each cell's curve, e*, k* and status.
    """
    mean = _mean_of(runs)
    cells = np.arange(len(mean.error))

    if stop == "discrepancy":  # Each run stops on its own.
        e_star = mean.stop_error
        k_star = mean.stop_epoch
        cut_short = mean.missed_stop
    else:
        record, cut_short = _stop_on_curve(stop, mean.epochs, mean.error, targets)
        e_star = mean.error[cells, record]
        k_star = mean.epochs[cells, record]

    diverged = mean.diverged | np.isinf(mean.error[:, -1])
    last_finite = np.maximum(np.isfinite(mean.error).sum(axis=1) - 1, 0)
    return Outcome(
        epochs=mean.epochs,
        error=mean.error,
        e_star=np.where(diverged, np.inf, e_star),
        k_star=np.where(diverged, mean.epochs[cells, last_finite], k_star),
        status=np.select([diverged, cut_short], [DIVERGED, EPOCH_LIMIT], default=OK),
    )


def stop_of_run(stop: str, run: Run, result: Outcome) -> tuple[Array, Array]:
    """Find one run's share of an outcome.

    Parameters
    ----------
    stop : str
        The stopping rule, as for `outcome`.
    run : Run
        One of the runs.
    result : Outcome
        The outcome of all of them.

    Returns
    -------
    error, epoch : array
        For each cell, where this run stopped. That is k*, except that the discrepancy principle
        stops each run on its own. If any run diverged, they are the outcome's e* and k*.
    """
    if stop == "discrepancy":
        epoch, squared_error, _ = _discrepancy_stop(run)
    else:
        epoch = result.k_star
        record = np.argmax(run.epochs >= epoch[:, None], axis=1)
        squared_error = run.squared_error[np.arange(len(record)), record]

    diverged = result.status == DIVERGED
    error = np.where(diverged, result.e_star, np.sqrt(squared_error))
    return error, np.where(diverged, result.k_star, epoch)


@dataclass(frozen=True)
class _Mean:
    """The mean of several runs. Each field has an entry, or a row, for each cell."""

    epochs: Array
    error: Array  # the root mean square
    stop_epoch: Array  # the mean of the discrepancy stops
    stop_error: Array  # the root mean square of the errors there
    missed_stop: Flags  # whether any run ended before its discrepancy stop
    diverged: Flags  # whether any run diverged


def _mean_of(runs: Iterable[Run]) -> _Mean:
    """Average the runs, without keeping all their curves in memory."""
    summed_squares: Array | float = 0.0
    earliest_end: Array | float = np.inf
    stops = []
    diverged = []
    for run in runs:
        summed_squares = summed_squares + run.squared_error
        earliest_end = np.minimum(earliest_end, run.epochs[:, -1:])
        stops.append(_discrepancy_stop(run))
        diverged.append(run.diverged)

    # Runs may end at different epochs, and their mean ends with the shortest. Up to there they
    # all have the same epochs, so those of the last run serve.
    last_shared = np.argmax(run.epochs >= earliest_end, axis=1)
    kept = np.minimum(np.arange(run.epochs.shape[1]), last_shared[:, None])
    summed_squares = np.take_along_axis(np.asarray(summed_squares), kept, axis=1)

    stop_epoch, stop_squared_error, share_missed = np.mean(stops, axis=0)
    return _Mean(
        epochs=np.take_along_axis(run.epochs, kept, axis=1),
        error=np.sqrt(summed_squares / len(stops)),
        stop_epoch=stop_epoch,
        stop_error=np.sqrt(stop_squared_error),
        missed_stop=share_missed > 0,
        diverged=np.any(diverged, axis=0),
    )


def _discrepancy_stop(run: Run) -> Array:
    """Return three rows: the stop's epoch, its squared error, and 1 where the run missed it.

    A cell that missed its stop counts with its last record.
    """
    missed = np.isnan(run.stop_epoch)
    epoch = np.where(missed, run.epochs[:, -1], run.stop_epoch)
    squared_error = np.where(missed, run.squared_error[:, -1], run.stop_squared_error)
    return np.array([epoch, squared_error, missed])


def _stop_on_curve(
    stop: str, epochs: Array, error: Array, targets: Array | None
) -> tuple[Integers, Flags]:
    """Return the record of k* on each curve, and whether the curve ended too soon to tell."""
    last = error.shape[1] - 1
    if stop == "plateau":
        assert targets is not None
        largest_from = np.maximum.accumulate(error[:, ::-1], axis=1)[:, ::-1]
        stays_below = largest_from <= targets[:, None]
        reached = stays_below[:, last]
        return np.where(reached, stays_below.argmax(axis=1), last), ~reached

    best = error.argmin(axis=1)
    if stop == "direct":
        return best, np.zeros(len(error), bool)

    # A curve that has settled at its least error has reached that before its end.
    best_at_end = epochs[np.arange(len(best)), best] == epochs[:, last]
    best_at_start = best == 0  # Nothing beat x = 0, so the method is still in its early swing.
    return best, best_at_end | best_at_start
