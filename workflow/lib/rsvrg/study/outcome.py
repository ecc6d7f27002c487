"""From a method's runs to each cell's error curve, e*, k* and status."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.study.runs import Run

PLATEAU_FACTOR = 1.01
OK, EPOCH_LIMIT, DIVERGED = "ok", "epoch_limit", "diverged"


@dataclass(frozen=True)
class Outcome:
    """What a method's runs come to. Each field has an entry, or a row, for each cell."""

    epochs: Array
    error: Array  # root mean square over the runs
    e_star: Array
    k_star: Array
    status: Array


def plateau_targets(landweber_error: Array, e_limit: Array, as_printed: bool = False) -> Array:
    """The error that rSVRG must stay under: Landweber's, or else just above its own limit's.

    With `as_printed`, Landweber's error is rounded to three digits, as the authors read it.
    """
    targets = np.maximum(landweber_error, PLATEAU_FACTOR * e_limit)
    if not as_printed:
        return targets
    printed = np.array([three_digits(error) for error in landweber_error])
    return np.where(e_limit < printed, printed, targets)


def three_digits(error: float) -> float:
    return float(f"{error:.2e}")


@np.errstate(over="ignore")
def outcome(stop: str, runs: Iterable[Run], targets: Array | None = None) -> Outcome:
    """Apply the stopping rule `stop`. `targets` are the errors that "plateau" must stay under."""
    stops, diverged = [], []
    squares: Array | float = 0.0
    ends: Array | float = np.inf
    for run in runs:
        squares, ends = squares + run.squared_error, np.minimum(ends, run.epochs[:, -1:])
        missed = np.isnan(run.stop_epoch)
        at_end = [run.epochs[:, -1], run.squared_error[:, -1]]
        stops.append([*np.where(missed, at_end, [run.stop_epoch, run.stop_squared_error]), missed])
        diverged.append(run.diverged)
    # Runs may end at different epochs, and their mean ends with the shortest.
    shared = np.argmax(run.epochs >= ends, axis=1)[:, None]
    kept = np.minimum(np.arange(run.epochs.shape[1]), shared)
    epochs, squares = (
        np.take_along_axis(np.asarray(one), kept, 1) for one in (run.epochs, squares)
    )
    error = np.sqrt(squares / len(stops))
    cell, last = np.arange(len(error)), error.shape[1] - 1

    if stop == "discrepancy":  # each run stops on its own
        k_star, mean_square, share_missed = np.mean(stops, axis=0)
        e_star, cut_short = np.sqrt(mean_square), share_missed > 0
    else:
        index, cut_short = _index(stop, error, targets)
        e_star, k_star = error[cell, index], epochs[cell, index]

    blown = np.any(diverged, axis=0) | np.isinf(error[:, last])
    last_finite = np.maximum(np.isfinite(error).sum(axis=1) - 1, 0)
    return Outcome(
        epochs,
        error,
        np.where(blown, np.inf, e_star),
        np.where(blown, epochs[cell, last_finite], k_star),
        np.select([blown, cut_short], [DIVERGED, EPOCH_LIMIT], OK),
    )


def _index(stop: str, error: Array, targets: Array | None) -> tuple[Integers, Flags]:
    """Where on each curve k* is, and whether the curve ended too soon to tell."""
    last = error.shape[1] - 1
    if stop == "plateau":
        assert targets is not None
        stays_below = np.maximum.accumulate(error[:, ::-1], axis=1)[:, ::-1] <= targets[:, None]
        reached = stays_below[:, last]
        return np.where(reached, stays_below.argmax(axis=1), last), ~reached
    index = error.argmin(axis=1)
    if stop == "direct":
        return index, np.zeros(len(error), bool)
    # If nothing beat x = 0, the method is still in its early swing.
    return index, (error[:, last] == error.min(axis=1)) | (index == 0)
