"""Landweber's method (1951), which is gradient descent on ‖Ax - y‖².

    x ← x - f Aᵀ(Ax - y) / ‖A‖²

Where the SVD is at hand, k steps are one product:

    x_k = Σ_j (1 - (1 - f σ_j²/σ_1²)^k) ⟨ψ_j, y⟩ φ_j / σ_j
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import operator_norm
from rsvrg.methods import Method, Task


class Landweber(Method):
    """Landweber's method, stopped by the discrepancy principle.

    Parameters
    ----------
    step_factor : float
        f. The method converges if it is below 2.
    tau : float
        τ in the discrepancy principle.
    """

    label = "Landweber"
    stop = "discrepancy"
    linear = True
    takes_sparse = True
    quick = True
    parameters = {"step_factor": 1.0}
    step_factor: float

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        if task.spectrum is None or not self.has_closed_form():
            return _step_by_step(task, marks, self.step_factor)
        return _in_closed_form(task.spectrum, task.data, marks, self.step_factor)

    def has_closed_form(self) -> bool:
        return self.step_factor <= 1  # past 1 the filter oscillates

    def discrepancy_steps(self, task: Task, limit: int) -> Integers | None:
        if task.spectrum is None or not self.has_closed_form():
            return None
        return task.spectrum.landweber_stops(
            task.data,
            task.noise_levels,
            limit,
            factor=self.step_factor,
            tau=self.discrepancy_factor,
        )


def _in_closed_form(
    spectrum: Spectrum, data: Array, marks: Iterable[int], factor: float
) -> Iterator[Array]:
    unfiltered = spectrum.rotated().solve(data)
    for mark in marks:
        filtered = spectrum.landweber_filter(mark, factor) * unfiltered
        yield spectrum.right @ filtered


def _step_by_step(task: Task, marks: Iterable[int], factor: float) -> Iterator[Array]:
    A = task.matrix
    y = task.data
    step = factor * operator_norm(A) ** -2
    x = np.zeros((A.shape[1], y.shape[1]))
    done = 0
    for mark in marks:
        for _ in range(mark - done):
            x = x - step * (A.T @ (A @ x - y))
        done = mark
        yield x
