"""Tikhonov regularization, min ‖Ax - y‖² + λ²‖x‖², with λ from the discrepancy principle."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.discrepancy import DISCREPANCY_FACTOR
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import Method, Task, require


class Tikhonov(Method):
    label = "Tikhonov"
    takes_sparse = quick = True
    stop = "direct"
    parameters = {"tau": DISCREPANCY_FACTOR}
    tau: float

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        require("tau", values.get("tau", 1), "above 0", lambda tau: tau > 0)

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        spectrum = task.spectrum
        gains = filter_gains(spectrum, self.strength(spectrum, task.data, task.noise_levels))
        x = spectrum.right @ (gains * (spectrum.left.T @ task.data))
        return (x for _ in marks)

    def strength(self, spectrum: Spectrum, data: Array, noise_levels: Array | float) -> Array:
        return discrepancy_strength(spectrum, data, noise_levels, self.tau)


def filter_gains(spectrum: Spectrum, strength: Array | float) -> Array:
    """σ/(σ² + λ²), with a column for each λ."""
    sigma = spectrum.values[:, None]
    return sigma / (sigma**2 + strength**2)


def discrepancy_strength(
    spectrum: Spectrum, data: Array, noise_levels: Array | float, tau: float
) -> Array:
    """Each column's largest λ whose residual is at most τδ."""
    sigma = spectrum.values[:, None]
    coefficients, outside = spectrum.split(data)
    allowed = (tau * noise_levels) ** 2 - outside
    low, high = 1e-8 * sigma[-1], 1e4 * sigma[0]
    for _ in range(50):  # bisection on log λ: the residual grows with λ
        middle = np.sqrt(low * high)
        left_over = coefficients / (1 + (sigma / middle) ** 2)
        fits = np.sum(left_over**2, axis=0) <= allowed
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low
