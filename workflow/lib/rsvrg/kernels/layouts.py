"""The equations a_i · x = y_i, laid out for the sparse kernel or the Gram kernel.

A *state* stands for x, for all right-hand sides at once. States are arrays that can be added and
scaled; what they hold is the layout's own business.
"""

from abc import ABC, abstractmethod

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels import gram, sparse
from rsvrg.kernels.lanes import WIDTH, aligned_zeros, padded


class Equations(ABC):
    data: Array  # y, laid out as `apply` returns Ax

    @abstractmethod
    def zero(self) -> Array:
        """The state of x = 0."""

    @abstractmethod
    def apply(self, state: Array) -> Array:
        """Ax."""

    @abstractmethod
    def gradient(self, state: Array) -> Array:
        """The state of Aᵀ(Ax - y)."""

    @abstractmethod
    def relax(
        self, state: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
    ) -> None:
        """For the t-th pick i, in place: x -= step (a_i · x - (weight + slope t) target_i) a_i."""

    @abstractmethod
    def solution(self, state: Array) -> Array:
        """x, as a new array with one column per right-hand side."""


class SparseRows(Equations):
    """The state is x itself, in groups of WIDTH right-hand sides."""

    def __init__(self, matrix: Operator, data: Array) -> None:
        self.matrix, self.sides = (csr := matrix.tocsr()), data.shape[1]
        self.parts = csr.indptr.astype(np.int64), csr.indices.astype(np.uint32), csr.data.copy()
        groups = padded(data, 1, WIDTH).reshape(len(data), -1, WIDTH)
        self.data = np.ascontiguousarray(groups.transpose(1, 0, 2))

    def zero(self) -> Array:
        return aligned_zeros(len(self.data), self.matrix.shape[1], WIDTH)

    def solution(self, state: Array) -> Array:
        return np.concatenate(state, axis=1)[:, : self.sides]

    def apply(self, state: Array) -> Array:
        return np.stack([self.matrix @ group for group in state])

    def gradient(self, state: Array) -> Array:
        return np.stack([self.matrix.T @ group for group in self.apply(state) - self.data])

    def relax(
        self, state: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
    ) -> None:
        sparse.relax(*self.parts, state, target, weight, slope, step, picks)


class GramRows(Equations):
    """The state is the pair (w, Ax) with x = Aᵀw."""

    def __init__(self, matrix: Array, data: Array) -> None:
        self.unknowns, self.sides = matrix.shape[1], data.shape[1]
        self.matrix = padded(matrix, gram.BLOCK, gram.STRIDE)
        self.gram = padded(matrix @ matrix.T, gram.BLOCK, gram.STRIDE)
        self.data = padded(data.T, gram.SIDES, gram.STRIDE)

    def zero(self) -> Array:
        return aligned_zeros(2, *self.data.shape)

    def apply(self, state: Array) -> Array:
        return state[1]

    def gradient(self, state: Array) -> Array:
        gradient = self.zero()
        gradient[0] = state[1] - self.data
        gram.add_product(gradient[1], gradient[0], self.gram)
        return gradient

    def relax(
        self, state: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
    ) -> None:
        gram.relax(self.gram, state[0], state[1], target, weight, slope, step, picks)

    def solution(self, state: Array) -> Array:
        x = aligned_zeros(len(self.data), self.matrix.shape[1])
        gram.add_product(x, state[0], self.matrix)
        return x.T[: self.unknowns, : self.sides]
