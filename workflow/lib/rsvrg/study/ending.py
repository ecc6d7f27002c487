"""Where a run ends whose epochs are too dear to take them all."""

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.methods import Method
from rsvrg.study.cells import Cells

PATIENCE = 2, 10  # a factor on the epoch of the least error, and further epochs


def early_ends(
    method: Method, cells: Cells, epochs: Array, errors: Array, residuals: Array
) -> Integers:
    """For each cell, the first record well past its best and its stop; or one past the last."""
    epochs = epochs[: len(errors), None]
    improved = np.vstack([np.ones(len(cells)), errors[1:] < np.minimum.accumulate(errors)[:-1]])
    over = epochs >= PATIENCE[0] * np.maximum.accumulate(epochs * improved) + PATIENCE[1]
    if method.stop == "discrepancy":
        over &= np.minimum.accumulate(residuals) <= method.discrepancy_factor * cells.delta
    return np.where(over.any(axis=0), over.argmax(axis=0), len(errors))
