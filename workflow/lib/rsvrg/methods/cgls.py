"""Conjugate gradients on the normal equations, stopped by the discrepancy principle."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Flags
from rsvrg.methods import Method, Task


class Cgls(Method):
    label = "CGLS"
    takes_sparse = True
    stop = "discrepancy"
    study_epochs = 1000  # k steps reach as far as about k² of Landweber's

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        A, residual = task.matrix, task.data
        direction = A.T @ residual
        energy = np.sum(direction**2, axis=0)
        rounding = np.finfo(float).eps ** 2 * energy  # past this, further steps only add error
        x, done = np.zeros_like(direction), 0
        for mark in marks:
            for _ in range(mark - done):
                moving, image = energy > rounding, A @ direction
                length = _ratio(energy, np.sum(image**2, axis=0), moving)
                x, residual = x + length * direction, residual - length * image
                gradient = A.T @ residual
                previous, energy = energy, np.sum(gradient**2, axis=0)
                direction = gradient + _ratio(energy, previous, moving) * direction
            done = mark
            yield x


def _ratio(top: Array, bottom: Array, where: Flags) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=where & (bottom > 0))
