"""Singular triplets, and the solutions that they give in closed form."""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.discrepancy import DISCREPANCY_FACTOR


@dataclass(frozen=True)
class Spectrum:
    """A ≈ left @ diag(values) @ right.T; the paper's ψ_j, σ_j and φ_j, largest first."""

    left: Array
    values: Array
    right: Array

    @property
    def rank(self) -> int:
        return len(self.values)

    def head(self, count: int) -> "Spectrum":
        return Spectrum(self.left[:, :count], self.values[:count], self.right[:, :count])

    def rotated(self) -> "Spectrum":
        """The triplets of A @ right: the same equations in the right singular basis."""
        return Spectrum(self.left, self.values, np.eye(self.rank))

    def solve(self, data: Array) -> Array:
        """The truncated-SVD solution on these triplets, for a vector or for each column."""
        return self.right @ ((self.left.T @ data).T / self.values).T

    def split(self, data: Array) -> tuple[Array, Array]:
        """The coefficients ⟨ψ_j, y⟩, and the squared norm of what they leave of y."""
        coefficients = self.left.T @ data
        return coefficients, np.sum((data - self.left @ coefficients) ** 2, axis=0)

    def truncation_errors(self, data: Array, truth: Array) -> Array:
        """The relative error of the truncated-SVD solution: row J - 1 is for J triplets."""
        wanted = self.right.T @ truth
        outside = np.sum((truth - self.right @ wanted) ** 2, axis=0)
        kept = np.cumsum((((self.left.T @ data).T / self.values).T - wanted) ** 2, axis=0)
        return np.sqrt(kept + dropped_energy(wanted) + outside) / np.linalg.norm(truth, axis=0)

    def landweber_filter(self, steps: Integers | int, factor: float = 1.0) -> Array:
        """1 - (1 - f σ_j²/σ_1²)^k, with one column for each k."""
        # The cap keeps the logarithm finite at σ_1, and changes the filter by one rounding.
        rates = np.minimum(factor * (self.values / self.values[0]) ** 2, 1 - np.finfo(float).epsneg)
        return -np.expm1(np.outer(np.log1p(-rates), steps))

    def landweber_stops(
        self,
        data: Array,
        noise_levels: Array,
        limit: int,
        factor: float = 1.0,
        tau: float = DISCREPANCY_FACTOR,
    ) -> Integers:
        """For each column, the first k whose residual is at most τδ; `limit + 1` if none is."""
        coefficients, outside = self.split(data)
        low, high = np.zeros(data.shape[1], int), np.full(data.shape[1], limit + 1)
        while np.any(low < high):  # bisection: the residual falls with k
            middle = (low + high) // 2
            left_over = (1 - self.landweber_filter(middle, factor)) * coefficients
            residuals = np.sqrt(np.sum(left_over**2, axis=0) + outside)
            reached = residuals <= tau * noise_levels
            high = np.where(reached, middle, high)
            low = np.where(reached, low, np.minimum(middle + 1, high))
        return high


def truncation_residuals(coefficients: Array, outside: Array | float) -> Array:
    """‖Ax_J - y‖ from what `Spectrum.split` returns: row J - 1 is for J triplets."""
    return np.sqrt(dropped_energy(coefficients) + outside)


def dropped_energy(coefficients: Array) -> Array:
    """In row J - 1, the sum of the squares past the first J."""
    sums = np.zeros_like(coefficients)
    sums[:-1] = np.cumsum(coefficients[:0:-1] ** 2, axis=0)[::-1]
    return sums
