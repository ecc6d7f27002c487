"""The equations a_i · x = y_i, laid out for whichever kernel is fastest on them.

A *state* stands for x, for all right-hand sides at once. States are arrays that can be added and
scaled; what they hold is the layout's own business.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels import gram, rows
from rsvrg.kernels.lanes import WIDTH

# Shorter rows gain nothing from the Gram matrix; more rows would make it cost over 128 MB.
GRAM_MIN_COLUMNS, GRAM_MAX_ROWS = 128, 4096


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


def lay_out(matrix: Operator, data: Array) -> Equations:
    """Choose the layout by the matrix alone, so that no result depends on the other columns."""
    n, m = matrix.shape
    if not isinstance(matrix, np.ndarray):
        return SparseRows(matrix, data)
    if m >= GRAM_MIN_COLUMNS and n <= min(2 * m, GRAM_MAX_ROWS):
        return GramRows(matrix, data)
    return DenseRows(matrix, data)


class _Rows(Equations):
    """The state is x itself, in groups of WIDTH right-hand sides."""

    def __init__(self, matrix: Operator, unknowns: int, data: Array) -> None:
        self.matrix, self.unknowns, self.sides = matrix, unknowns, data.shape[1]
        groups = padded(data, 1, WIDTH).reshape(len(data), -1, WIDTH)
        self.data = np.ascontiguousarray(groups.transpose(1, 0, 2))

    def zero(self) -> Array:
        return aligned_zeros(len(self.data), self.matrix.shape[1], WIDTH)

    def solution(self, state: Array) -> Array:
        return np.concatenate(state, axis=1)[: self.unknowns, : self.sides]


class DenseRows(_Rows):
    def __init__(self, matrix: Array, data: Array) -> None:
        super().__init__(padded(matrix, 1, rows.UNROLL), matrix.shape[1], data)
        n, m = self.matrix.shape
        # With few unknowns, the normal equations give the gradient at almost no cost.
        self.normal = self.matrix.T @ self.matrix if m < min(n, GRAM_MIN_COLUMNS) else None
        self.back_projection = self.matrix.T @ self.data

    def apply(self, state: Array) -> Array:
        return self.matrix @ state

    def gradient(self, state: Array) -> Array:
        if self.normal is None:
            return self.matrix.T @ (self.apply(state) - self.data)
        return self.normal @ state - self.back_projection

    def relax(
        self, state: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
    ) -> None:
        rows.relax_dense(self.matrix, state, target, weight, slope, step, picks)


class SparseRows(_Rows):
    def __init__(self, matrix: Operator, data: Array) -> None:
        csr = matrix.tocsr()
        super().__init__(csr, csr.shape[1], data)
        self.parts = csr.indptr.astype(np.int64), csr.indices.astype(np.uint32), csr.data.copy()

    def apply(self, state: Array) -> Array:
        return np.stack([self.matrix @ group for group in state])

    def gradient(self, state: Array) -> Array:
        return np.stack([self.matrix.T @ group for group in self.apply(state) - self.data])

    def relax(
        self, state: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
    ) -> None:
        rows.relax_sparse(*self.parts, state, target, weight, slope, step, picks)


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


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    spare = np.zeros(count + WIDTH)
    start = -(spare.ctypes.data // spare.itemsize) % WIDTH
    return spare[start : start + count].reshape(shape)


def padded(array: Array, row_multiple: int, column_multiple: int) -> Array:
    n, m = array.shape
    grown = aligned_zeros(n + -n % row_multiple, m + -m % column_multiple)
    grown[:n, :m] = array
    return grown
