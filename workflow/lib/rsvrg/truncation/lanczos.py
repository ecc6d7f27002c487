"""Singular triplets for a large system whose spectrum falls slowly, as in tomography.

Thousands of exact triplets would be needed there. Golub-Kahan bidiagonalization started from y
finds a few hundred approximate (Ritz) triplets that span what y needs of them. Each stands for a
cluster of exact ones, and so carries the noise of many; a second run from a random vector counts
how many.
"""

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import RANK_TOLERANCE, above_rounding, thin_svd
from rsvrg.truncation.picard import Picard


class Bidiagonalization:
    """A @ right.T = left.T @ B with B lower bidiagonal, grown one column at a time.

    With `keep_bases`, the rows of `left` and `right` are kept, and kept orthonormal. Without, each
    holds only its latest row, which is enough for quadrature.
    """

    def __init__(self, matrix: Operator, start: Array, max_rank: int, keep_bases: bool) -> None:
        self.matrix, self.keep_bases = matrix, keep_bases
        self.norm = float(np.linalg.norm(start))
        rows = max_rank + 1 if keep_bases else 1  # pages that are never written take no memory
        self.left, self.right = (np.zeros((rows, side)) for side in matrix.shape)
        self.left[0] = start / self.norm
        self.B = np.zeros((max_rank + 1, max_rank))
        self.rank, self.exhausted = 0, False

    def grow(self, rank: int) -> None:
        def row(basis: Array, k: int) -> Array:
            return basis[k % len(basis)]

        while self.rank < rank and not self.exhausted:
            k = self.rank
            u = row(self.left, k)
            v = self.matrix.T @ u - self.B[k, k - 1] * row(self.right, k - 1)
            self.B[k, k] = self._append(self.right, k, v)
            if not self.exhausted:
                v = row(self.right, k)
                self.B[k + 1, k] = self._append(
                    self.left, k + 1, self.matrix @ v - self.B[k, k] * u
                )
                self.rank += 1

    def _append(self, basis: Array, k: int, vector: Array) -> float:
        if self.keep_bases:
            vector = vector - (basis[:k] @ vector) @ basis[:k]
        length = float(np.linalg.norm(vector))
        self.exhausted = length <= RANK_TOLERANCE * self.B[:2, 0].max()
        if self.exhausted:
            return 0.0
        basis[k % len(basis)] = vector / length
        return length

    def projected(self) -> tuple[Spectrum, Array]:
        """The SVD of B, and the start vector in B's coordinates."""
        start = self.norm * np.eye(1, self.rank + 1)[0]
        return above_rounding(thin_svd(self.B[: self.rank + 1, : self.rank])), start


class Lanczos:
    """The Ritz triplets of A for the data y."""

    def __init__(self, matrix: Operator, data: Array, max_rank: int) -> None:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(data))
        self.size = len(data)
        self.main = Bidiagonalization(matrix, data, max_rank, keep_bases=True)
        self.probe = Bidiagonalization(matrix, signs, max_rank, keep_bases=False)

    def grow(self, rank: int, noise_level: float | None) -> tuple[Spectrum, Picard]:
        """The triplets in the coordinates of the bases, and what a rule sees of them."""
        self.main.grow(rank)
        self.probe.grow(rank)
        small, data = self.main.projected()
        coefficients, outside = small.split(data)
        counts = self._cluster_sizes(small.values)
        return small, Picard(
            small.values, coefficients, counts, float(outside), self.size, noise_level
        )

    def expand(self, small: Spectrum) -> Spectrum:
        left, right = self.main.left[: len(small.left)], self.main.right[: len(small.right)]
        return Spectrum(left.T @ small.left, small.values, right.T @ small.right)

    def _cluster_sizes(self, values: Array) -> Array:
        """Stochastic Lanczos quadrature: white noise has one unit of energy in each direction."""
        if not self.probe.rank:
            return np.ones(len(values))
        nodes, signs = self.probe.projected()
        energy = np.cumsum(np.append(0.0, (nodes.left.T @ signs) ** 2))
        # Each node's energy is spread evenly between the midpoints to its neighbours.
        above = np.interp(-_boundaries(values), -_boundaries(nodes.values), energy)
        above[0], above[-1] = 0.0, energy[-1]
        counts = np.maximum(np.diff(above), 1.0)
        return counts * min(energy[-1], *self.main.matrix.shape) / counts.sum()


def _boundaries(values: Array) -> Array:
    return np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:] / 2])
