"""Landweber's iteration with step f‖A‖⁻², stopped by the discrepancy principle."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import operator_norm
from rsvrg.methods import Method, Task


class Landweber(Method):
    label = "Landweber"
    linear = takes_sparse = quick = True
    stop = "discrepancy"
    parameters = {"step_factor": 1.0}
    step_factor: float

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        if task.spectrum is None or not self.has_closed_form():
            return _iterated(task, marks, self.step_factor)
        return _filtered(task.spectrum, task.data, marks, self.step_factor)

    def has_closed_form(self) -> bool:
        return self.step_factor <= 1  # past 1 the filter oscillates

    def discrepancy_steps(self, task: Task, limit: int) -> Integers | None:
        if task.spectrum is None or not self.has_closed_form():
            return None
        factors = self.step_factor, self.discrepancy_factor
        return task.spectrum.landweber_stops(task.data, task.noise_levels, limit, *factors)


def _filtered(
    spectrum: Spectrum, data: Array, marks: Iterable[int], factor: float
) -> Iterator[Array]:
    unfiltered = spectrum.rotated().solve(data)
    for mark in marks:
        yield spectrum.right @ (spectrum.landweber_filter(mark, factor) * unfiltered)


def _iterated(task: Task, marks: Iterable[int], factor: float) -> Iterator[Array]:
    A, y = task.matrix, task.data
    step = factor * operator_norm(A) ** -2
    x, done = np.zeros((A.shape[1], y.shape[1])), 0
    for mark in marks:
        for _ in range(mark - done):
            x = x - step * (A.T @ (A @ x - y))
        done = mark
        yield x
