"""Measure the iterates of a sweep: each cell's error and residual.

If the method works in a basis V, its iterate z stands for x = Vz, and

    ‖x - x†‖² = ‖z - Vᵀx†‖² + ‖x† - VVᵀx†‖².

The last term is the same for every iterate, so x is never formed.
"""

import numpy as np

from rsvrg.arrays import Array
from rsvrg.study.sweeps import Sweep


class Meter:
    """Measures one iterate of a sweep, or a stack of them. Each result has an entry for each cell.

    Parameters
    ----------
    sweep : Sweep
        The sweep that the iterates come from.

    Attributes
    ----------
    truths : array
        The true solution of each part, in the method's coordinates.
    squared_truth_norms : array
        ‖x†‖² for each cell.
    """

    def __init__(self, sweep: Sweep) -> None:
        cells = sweep.cells
        self.cells = cells
        self.task = sweep.task
        self.draws = sweep.draws
        self.squared_truth_norms = cells.squared_norms(cells.truths)

        if sweep.basis is None:
            self.truths = cells.truths
            self._outside_basis = np.zeros(len(cells))
        else:
            self.truths = sweep.basis.right.T @ cells.truths
            outside = cells.truths - sweep.basis.right @ self.truths
            self._outside_basis = cells.squared_norms(outside)

    def squared_error(self, x: Array) -> Array:
        """Compute ‖x - x†‖²/‖x†‖². It is infinite if x has overflowed."""
        return self.squared_error_at(self.cells.squared_norms(x - self.truths))

    def squared_error_at(self, squared_distances: Array) -> Array:
        """Compute the same from the squared distances to `truths`."""
        squares = (squared_distances + self._outside_basis) / self.squared_truth_norms
        return np.where(np.isnan(squares), np.inf, squares)

    def residual(self, x: Array) -> Array:
        """Compute ‖Ax - y‖."""
        matrix = self.task.matrix
        if x.ndim == 3 and not isinstance(matrix, np.ndarray):
            # Only a dense matrix can multiply a whole stack.
            return np.array([self.residual(iterate) for iterate in x])
        return np.sqrt(self.cells.squared_norms(matrix @ x - self.task.data))
