"""Where a run may end, if its epochs cost too much to take them all. The rule is our own.

Let k be the epoch of the least error so far. A cell ends at the first record with

    epoch ≥ 2k + 10.

If the method stops by the discrepancy principle, the cell must also have met that by then.
"""

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.discrepancy import Discrepancy
from rsvrg.methods import Method
from rsvrg.study.cells import Cells

PATIENCE_FACTOR = 2
PATIENCE_EPOCHS = 10


def early_ends(
    method: Method, cells: Cells, epochs: Array, errors: Array, residuals: Array
) -> Integers:
    """Find the record at which each cell may end.

    Parameters
    ----------
    method : Method
        The method that is run.
    cells : Cells
        The cells of the sweep.
    epochs : array
        The epoch of each record. It may go on past the records that have been made.
    errors, residuals : array, shape (records, cells)
        The records that have been made.

    Returns
    -------
    array of int
        For each cell, the first record at which it may end. It is the number of records if there is
        none yet.
    """
    records = len(errors)
    epochs = epochs[:records, None]

    is_new_best = np.ones(errors.shape, bool)
    is_new_best[1:] = errors[1:] < np.minimum.accumulate(errors)[:-1]
    best_epoch = np.maximum.accumulate(np.where(is_new_best, epochs, 0.0))
    may_end = epochs >= PATIENCE_FACTOR * best_epoch + PATIENCE_EPOCHS

    if method.stop == "discrepancy":
        discrepancy = Discrepancy(cells.delta, method.discrepancy_factor)
        may_end &= discrepancy.is_met(np.minimum.accumulate(residuals))
    return np.where(may_end.any(axis=0), may_end.argmax(axis=0), records)
