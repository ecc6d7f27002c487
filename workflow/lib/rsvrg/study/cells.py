"""The cells (ν, ε) of one problem, as section 4 of the paper defines them.

    x† = (AᵀA)^ν x_e / ‖(AᵀA)^ν x_e‖∞
    y† = Ax†
    y = y† + ε ‖y†‖∞ ξ

So the data of all cells are combinations of a few vectors, which we call parts: one y† for each ν,
and each draw ξ of the noise. A method that is linear in the data needs to run only on these.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.draws.streams import generator
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum

MOST_PAIRED_PARTS = 128  # With more, the products of all pairs cost more than forming each cell.


@dataclass(frozen=True)
class Cells:
    """Several cells. Cell c has the data parts[:, exact[c]] + scale[c] * parts[:, noise[c]].

    Attributes
    ----------
    parts : array, shape (n, parts)
        Each y†, and then each ξ.
    truths : array, shape (m, parts)
        The solution that belongs to each part: x†, or 0 for noise.
    nu, epsilon : array
        Each cell's smoothness ν and noise level ε.
    exact, noise : array of int
        The columns of `parts` that hold each cell's y† and ξ.
    scale : array
        Each cell's ε ‖y†‖∞.
    delta : array
        Each cell's δ = ‖y - y†‖.
    """

    parts: Array
    truths: Array
    nu: Array
    epsilon: Array
    exact: Integers
    noise: Integers
    scale: Array
    delta: Array

    def __len__(self) -> int:
        return len(self.nu)

    @property
    def data(self) -> Array:
        """The noisy data y, with a column for each cell."""
        return self.combine(self.parts)

    @property
    def truth(self) -> Array:
        """The true solution x†, with a column for each cell."""
        return self.truths[:, self.exact]

    @property
    def draw(self) -> Integers:
        """The number of each cell's ξ, counted from 0."""
        _, numbers = np.unique(self.noise, return_inverse=True)
        return numbers

    def combine(self, columns: Array) -> Array:
        """Turn a column for each part into one for each cell, for anything linear in the data."""
        return columns[..., self.exact] + self.scale * columns[..., self.noise]

    def squared_norms(self, columns: Array) -> Array:
        """Compute the squared norm of each column of `combine(columns)`.

        Parameters
        ----------
        columns : array, shape (..., length, parts)
            A column for each part, or a stack of such arrays.

        Returns
        -------
        array, shape (..., cells)
            ‖a + sb‖² = ‖a‖² + 2s a·b + s²‖b‖², for each cell's two columns a and b and its scale s.
        """
        if columns.shape[-1] > MOST_PAIRED_PARTS:
            combined = self.combine(columns)
            return np.einsum("...ij,...ij->...j", combined, combined)

        products = np.swapaxes(columns, -1, -2) @ columns
        exact_squared = products[..., self.exact, self.exact]
        mixed = products[..., self.exact, self.noise]
        noise_squared = products[..., self.noise, self.noise]
        total = exact_squared + 2 * self.scale * mixed + self.scale**2 * noise_squared
        return np.maximum(total, 0.0)  # Rounding can take the sum below 0.

    def select(self, which: Integers) -> "Cells":
        """Return the cells at these positions, with only the parts that they need."""
        old_columns = [self.exact[which], self.noise[which]]
        needed, new_columns = np.unique(old_columns, return_inverse=True)
        exact, noise = new_columns
        return Cells(
            parts=self.parts[:, needed],
            truths=self.truths[:, needed],
            nu=self.nu[which],
            epsilon=self.epsilon[which],
            exact=exact,
            noise=noise,
            scale=self.scale[which],
            delta=self.delta[which],
        )

    def separated(self) -> "Cells":
        """Return the same cells with each one's noisy data as its only part.

        A method that is not linear needs them in this form.
        """
        columns = np.arange(len(self))
        return replace(
            self,
            parts=self.data,
            truths=self.truth,
            exact=columns,
            noise=columns,
            scale=np.zeros(len(self)),
        )


def draw_noise(problem: str, size: int, *seed: str | int) -> Array:
    """Draw a standard normal ξ of length `size`, which depends on the problem's name and `seed`."""
    return generator(problem, "noise", *seed).standard_normal(size)


def repeated_noise(problem: str, first: Array, seed: int, draws: int) -> Array:
    """Make a column for each draw of ξ, beginning with `first`. None depends on `draws`."""
    later = [draw_noise(problem, len(first), seed, "study", draw) for draw in range(1, draws)]
    return np.column_stack([first, *later])


def make_cells(
    matrix: Operator,
    spectrum: Spectrum | None,
    solution: Array,
    noise: Array,
    nu: Sequence[float],
    epsilon: Sequence[float],
) -> Cells:
    """Make a cell for each combination of a ξ, a ν and an ε.

    Parameters
    ----------
    matrix : array, sparse array or LinearOperator
        A.
    spectrum : Spectrum or None
        The SVD of A. Only a ν above 0 needs it.
    solution : array
        x_e.
    noise : array, shape (n, draws)
        A column for each ξ.
    nu, epsilon : sequence of float
        The values of ν and ε.

    Returns
    -------
    Cells
        They are ordered by ξ, then by ν, and then by ε.
    """
    truths = np.column_stack([_smoothed(spectrum, solution, power) for power in nu])
    exact_data = np.column_stack([matrix @ truth for truth in truths.T])
    peaks = np.abs(exact_data).max(axis=0)
    if not np.all(peaks > 0):
        raise InputError("the solution gives zero data. Check the matrix and the solution.")

    draws = noise.shape[1]
    combinations = np.indices((draws, len(nu), len(epsilon))).reshape(3, -1)
    which_draw, which_nu, which_epsilon = combinations
    scale = np.array(epsilon)[which_epsilon] * peaks[which_nu]
    return Cells(
        parts=np.hstack([exact_data, noise]),
        truths=np.hstack([truths, np.zeros((len(truths), draws))]),
        nu=np.array(nu, float)[which_nu],
        epsilon=np.array(epsilon, float)[which_epsilon],
        exact=which_nu,
        noise=len(nu) + which_draw,
        scale=scale,
        delta=scale * np.linalg.norm(noise, axis=0)[which_draw],
    )


def _smoothed(spectrum: Spectrum | None, solution: Array, nu: float) -> Array:
    """Compute x† = (AᵀA)^ν x_e, scaled so that its largest entry has size 1."""
    if nu > 0:
        assert spectrum is not None
        damping = (spectrum.values / spectrum.values[0]) ** (2 * nu)
        solution = spectrum.right @ (damping * (spectrum.right.T @ solution))

    peak = np.abs(solution).max()
    if peak == 0:  # The caller refuses this solution.
        return solution
    return solution / peak
