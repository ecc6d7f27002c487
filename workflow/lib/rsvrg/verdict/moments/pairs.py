"""Symmetric r × r matrices as vectors, with one entry for each pair i ≤ j.

The entries off the diagonal are multiplied by √2. Inner products are then the same in both forms,
so a self-adjoint map on the matrices becomes a symmetric matrix.
"""

import numpy as np

from rsvrg.arrays import Array


class Pairs:
    """The pairs i ≤ j of `rank` directions. Each method works on the last axis of its argument.

    Attributes
    ----------
    on_diagonal : array of bool
        Whether each pair has i = j.
    """

    def __init__(self, rank: int) -> None:
        self._rank = rank
        self._first, self._second = np.triu_indices(rank)
        self.on_diagonal = self._first == self._second
        self._scale = np.where(self.on_diagonal, 1.0, np.sqrt(2))

    def __len__(self) -> int:
        return len(self._scale)

    def products(self, v: Array) -> Array:
        """Return v_i v_j. These factors turn a matrix D into diag(v) D diag(v)."""
        return v[..., self._first] * v[..., self._second]

    def outer(self, v: Array) -> Array:
        """Return vvᵀ as a vector."""
        return self.products(v) * self._scale

    def as_matrix(self, packed: Array) -> Array:
        """Turn one vector back into its symmetric matrix."""
        entries = packed / self._scale
        matrix = np.empty((self._rank, self._rank))
        matrix[self._first, self._second] = entries
        matrix[self._second, self._first] = entries
        return matrix
