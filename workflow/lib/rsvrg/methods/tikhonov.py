"""Tikhonov regularization (1963): the x with the least ‖Ax - y‖² + λ²‖x‖².

    x = Σ_j σ_j ⟨ψ_j, y⟩ φ_j / (σ_j² + λ²)

Here λ comes from the discrepancy principle. `solve` has further ways to choose it.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeGuard

import numpy as np

from rsvrg.arrays import Array
from rsvrg.discrepancy import DISCREPANCY_FACTOR, Discrepancy
from rsvrg.inheritance import is_unchanged
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import Method, Task, require

WEAKEST = 1e-8  # λ is sought from this multiple of the least σ_j
STRONGEST = 1e4  # up to this multiple of the largest
BISECTIONS = 50


class Tikhonov(Method):
    """Tikhonov's solution, from the SVD.

    Parameters
    ----------
    tau : float
        τ in the discrepancy principle.
    """

    label = "Tikhonov"
    stop = "direct"
    takes_sparse = True
    quick = True
    parameters = {"tau": DISCREPANCY_FACTOR}
    tau: float

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        spectrum = task.spectrum
        assert spectrum is not None
        strengths = self.strength(spectrum, task.data, task.noise_levels)
        coefficients = spectrum.left.T @ task.data
        x = spectrum.right @ (filter_gains(spectrum, strengths) * coefficients)
        return (x for _ in marks)

    def strength(self, spectrum: Spectrum, data: Array, noise_levels: Array | float) -> Array:
        """λ for each column of the data."""
        return discrepancy_strength(spectrum, data, noise_levels, self.tau)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        super()._set_parameters(values)
        if "tau" in values:
            require("tau", self.tau, "above 0", lambda tau: tau > 0)


def is_tikhonov(method: Method) -> TypeGuard[Tikhonov]:
    """Whether the method's answer is that of `Tikhonov`, so that it can be had in other ways."""
    members = ("iterate", "strength", "stop", "truncated", "takes_blocks")
    return is_unchanged(method, Tikhonov, *members)


def states_tau(method: Tikhonov) -> bool:
    """Whether τ was given to the method, or a subclass has another default."""
    return "tau" in vars(method) or method.tau != DISCREPANCY_FACTOR


def filter_gains(spectrum: Spectrum, strength: Array | float) -> Array:
    """σ_j/(σ_j² + λ²), with a row for each j and a column for each λ."""
    sigma = spectrum.values[:, None]
    return sigma / (sigma**2 + strength**2)


def discrepancy_strength(
    spectrum: Spectrum, data: Array, noise_levels: Array | float, tau: float
) -> Array:
    """Find the largest λ that meets the discrepancy principle, by bisection on log λ.

    Parameters
    ----------
    spectrum : Spectrum
        The triplets of A.
    data : array
        y, with a column for each right-hand side.
    noise_levels : array or float
        δ for each column.
    tau : float
        τ.

    Returns
    -------
    array
        λ for each column.
    """
    principle = Discrepancy(noise_levels, tau)
    sigma = spectrum.values[:, None]
    coefficients, squared_outside = spectrum.split(data)

    low = WEAKEST * sigma[-1]
    high = STRONGEST * sigma[0]
    for _ in range(BISECTIONS):
        middle = np.sqrt(low * high)
        unfitted = coefficients / (1 + (sigma / middle) ** 2)
        residual_norms = np.sqrt(np.sum(unfitted**2, axis=0) + squared_outside)
        fits = principle.is_met(residual_norms)  # the residual grows with λ
        low = np.where(fits, middle, low)
        high = np.where(fits, high, middle)
    return low
