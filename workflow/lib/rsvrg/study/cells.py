"""The cells (ν, ε) of one problem, held as the few vectors that they are made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.draws.streams import generator
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum


@dataclass(frozen=True)
class Cells:
    """Cell c has the data parts[:, exact[c]] + scale[c] * parts[:, noise[c]]."""

    parts: Array  # each y†, then each ξ
    truths: Array  # the solution that belongs to each part: x†, or 0 for noise
    nu: Array
    epsilon: Array
    exact: Integers
    noise: Integers
    scale: Array  # ε ‖y†‖∞
    delta: Array

    def __len__(self) -> int:
        return len(self.nu)

    @property
    def data(self) -> Array:
        return self.combine(self.parts)

    @property
    def truth(self) -> Array:
        return self.truths[:, self.exact]

    def combine(self, columns: Array) -> Array:
        """Turn a column for each part into one for each cell, for anything linear in the data."""
        return columns[:, self.exact] + self.scale * columns[:, self.noise]

    def squared_norms(self, columns: Array) -> Array:
        """‖combine(columns)‖² per cell, without forming it; leading axes are kept."""
        products = np.swapaxes(columns, -1, -2) @ columns
        a, b, s = self.exact, self.noise, self.scale
        total = products[..., a, a] + 2 * s * products[..., a, b] + s**2 * products[..., b, b]
        return np.maximum(total, 0.0)

    def select(self, which: Integers) -> "Cells":
        """The cells at these indices, with only the parts that they need."""
        used, (exact, noise) = np.unique(
            [self.exact[which], self.noise[which]], return_inverse=True
        )
        own = {name: getattr(self, name)[which] for name in ("nu", "epsilon", "scale", "delta")}
        return Cells(self.parts[:, used], self.truths[:, used], exact=exact, noise=noise, **own)

    def separated(self) -> "Cells":
        """The same cells with one part each, for a method that is not linear."""
        own, zeros = np.arange(len(self)), np.zeros(len(self))
        return replace(self, parts=self.data, truths=self.truth, exact=own, noise=own, scale=zeros)


def draw_noise(problem: str, size: int, *seed: str | int) -> Array:
    """ξ for a problem and a noise seed."""
    return generator(problem, "noise", *seed).standard_normal(size)


def make_cells(
    matrix: Operator,
    spectrum: Spectrum | None,
    solution: Array,
    noise: Array,
    nu: Sequence[float],
    epsilon: Sequence[float],
) -> Cells:
    """One cell for each column of `noise`, ν and ε, in that order. ν = 0 needs no SVD."""
    truths = np.column_stack([_smoothed(spectrum, solution, power) for power in nu])
    exact_data = np.column_stack([matrix @ truth for truth in truths.T])
    peaks = np.abs(exact_data).max(axis=0)
    if not np.all(peaks > 0):
        raise InputError("the solution gives zero data. Check the matrix and the solution.")
    draw, exact, level = np.indices((noise.shape[1], len(nu), len(epsilon))).reshape(3, -1)
    scale = np.array(epsilon)[level] * peaks[exact]
    return Cells(
        parts=np.hstack([exact_data, noise]),
        truths=np.hstack([truths, np.zeros((len(truths), noise.shape[1]))]),
        nu=np.array(nu, float)[exact],
        epsilon=np.array(epsilon, float)[level],
        exact=exact,
        noise=len(nu) + draw,
        scale=scale,
        delta=scale * np.linalg.norm(noise, axis=0)[draw],
    )


def _smoothed(spectrum: Spectrum | None, solution: Array, nu: float) -> Array:
    """x† = (AᵀA)^ν x_e, scaled to max-norm 1."""
    if nu > 0:
        assert spectrum is not None
        damping = (spectrum.values / spectrum.values[0]) ** (2 * nu)
        solution = spectrum.right @ (damping * (spectrum.right.T @ solution))
    return solution / (np.abs(solution).max() or 1.0)
