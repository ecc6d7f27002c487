"""Singular triplets, and the solutions that they give in closed form.

With A = Σ σ_j ψ_j φ_jᵀ and the coefficients b_j = ⟨ψ_j, y⟩ of the data, these are

    truncated SVD with J triplets:  x = Σ_{j≤J} (b_j/σ_j) φ_j
    k steps of Landweber's method:  x = Σ_j (1 - (1 - f σ_j²/σ_1²)^k) (b_j/σ_j) φ_j

where Landweber's method starts at 0 and has the step f/σ_1².
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.discrepancy import DISCREPANCY_FACTOR, Discrepancy


@dataclass(frozen=True)
class Spectrum:
    """Some or all singular triplets of a matrix: A ≈ left @ diag(values) @ right.T.

    Unless a method says otherwise, its `data` is a vector y, or has one in each column.

    Attributes
    ----------
    left : array
        The ψ_j, as columns.
    values : array
        The σ_j, largest first.
    right : array
        The φ_j, as columns.
    """

    left: Array
    values: Array
    right: Array

    @property
    def rank(self) -> int:
        """The number of triplets."""
        return len(self.values)

    def head(self, count: int) -> "Spectrum":
        """The first `count` triplets."""
        return Spectrum(self.left[:, :count], self.values[:count], self.right[:, :count])

    def rotated(self) -> "Spectrum":
        """The triplets of A @ right: the same equations, for the coefficients of x along φ_j."""
        return Spectrum(self.left, self.values, np.eye(self.rank))

    def solve(self, data: Array) -> Array:
        """The truncated-SVD solution on all these triplets."""
        return self.right @ self._solution_coefficients(data)

    def split(self, data: Array) -> tuple[Array, Array]:
        """The coefficients b_j, and the squared norm of the part of y outside the triplets."""
        coefficients = self.left.T @ data
        outside = np.sum((data - self.left @ coefficients) ** 2, axis=0)
        return coefficients, outside

    def truncation_errors(self, data: Array, truth: Array) -> Array:
        """Compute the relative error of the truncated-SVD solution x_J, for each J.

        Parameters
        ----------
        data : array
            y.
        truth : array
            The true solution x†, for each y.

        Returns
        -------
        array
            ‖x_J - x†‖/‖x†‖ in row J - 1.
        """
        true_coefficients = self.right.T @ truth
        in_kept = np.cumsum((self._solution_coefficients(data) - true_coefficients) ** 2, axis=0)
        in_dropped = dropped_energy(true_coefficients)
        outside = np.sum((truth - self.right @ true_coefficients) ** 2, axis=0)
        return np.sqrt(in_kept + in_dropped + outside) / np.linalg.norm(truth, axis=0)

    def landweber_filter(self, steps: Integers | int, factor: float = 1.0) -> Array:
        """Compute the share of each b_j/σ_j that Landweber's method has reached.

        Parameters
        ----------
        steps : int or array of int
            The numbers of steps k.
        factor : float
            The step factor f.

        Returns
        -------
        array
            1 - (1 - f σ_j²/σ_1²)^k, with a row for each j and a column for each k.
        """
        rates = factor * (self.values / self.values[0]) ** 2
        # This cap keeps the logarithm finite at σ_1, and changes the filter by one rounding.
        rates = np.minimum(rates, 1 - np.finfo(float).epsneg)
        return -np.expm1(np.outer(np.log1p(-rates), steps))

    def landweber_stops(
        self,
        data: Array,
        noise_levels: Array,
        limit: int,
        factor: float = 1.0,
        tau: float = DISCREPANCY_FACTOR,
    ) -> Integers:
        """Find where the discrepancy principle stops Landweber's method, without running it.

        Parameters
        ----------
        data : array
            A right-hand side in each column.
        noise_levels : array
            δ, for each column.
        limit : int
            The most steps.
        factor : float
            The step factor f.
        tau : float
            The principle's τ.

        Returns
        -------
        array of int
            For each column, the first k that meets the principle, or `limit + 1` if none does.
        """
        discrepancy = Discrepancy(noise_levels, tau)
        coefficients, outside = self.split(data)

        # The residual falls with k, so bisection finds the stop, which lies from `low` to `high`.
        low = np.zeros(data.shape[1], int)
        high = np.full(data.shape[1], limit + 1)
        while np.any(low < high):
            middle = (low + high) // 2
            unfitted = (1 - self.landweber_filter(middle, factor)) * coefficients
            met = discrepancy.is_met(np.sqrt(np.sum(unfitted**2, axis=0) + outside))
            high = np.where(met, middle, high)
            low = np.where(met, low, np.minimum(middle + 1, high))
        return high

    def _solution_coefficients(self, data: Array) -> Array:
        """b_j/σ_j in row j."""
        coefficients = self.left.T @ data
        return (coefficients.T / self.values).T


def truncation_residuals(coefficients: Array, outside: Array | float) -> Array:
    """‖Ax_J - y‖ in row J - 1, from the two results of `Spectrum.split`."""
    return np.sqrt(dropped_energy(coefficients) + outside)


def dropped_energy(coefficients: Array) -> Array:
    """In row J - 1, the sum of the squares of all rows after the first J."""
    # Summing from the end avoids a difference from the total, which would lose the small sums.
    sums = np.zeros_like(coefficients)
    sums[:-1] = np.cumsum(coefficients[:0:-1] ** 2, axis=0)[::-1]
    return sums
