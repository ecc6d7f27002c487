"""Tikhonov regularization, min ‖Ax - y‖² + λ²‖x‖², with λ from the discrepancy principle."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import DISCREPANCY_FACTOR
from rsvrg.methods import Method, Task


class Tikhonov(Method):
    label = "Tikhonov"
    quick = True
    stop = "direct"

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        sigma = task.spectrum.values[:, None]
        coefficients, outside = task.spectrum.split(task.data)
        allowed = (DISCREPANCY_FACTOR * task.noise_levels) ** 2 - outside
        low, high = 1e-8 * sigma[-1], 1e4 * sigma[0]
        for _ in range(50):  # bisection on log λ: the residual grows with λ
            middle = np.sqrt(low * high)
            left_over = coefficients / (1 + (sigma / middle) ** 2)
            fits = np.sum(left_over**2, axis=0) <= allowed
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        x = task.spectrum.right @ (sigma * coefficients / (sigma**2 + low**2))
        return (x for _ in marks)
