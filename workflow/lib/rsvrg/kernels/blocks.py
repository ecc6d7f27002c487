"""A matrix as the blocks A_1, ..., A_n: their products, and their norms."""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels.block import GAP_BITS, RUN_BITS
from rsvrg.kernels.native import Kernel

POWER_STEPS, KEPT = 6, 1 / 8  # each further step is for this share of the blocks: the largest
ROUNDING = 1e-5  # of an operator in single precision


class Blocks:
    """Of a dense matrix or a stack of operators. An x has a row for each right-hand side."""

    def __init__(self, matrix: Operator, rows: Sequence[Integers]) -> None:
        self.rows, self.width = rows, matrix.shape[1]
        self.parts = [matrix[one] for one in rows]

    def __len__(self) -> int:
        return len(self.rows)

    def zeros(self, sides: int) -> Array:
        return np.zeros((sides, self.width))

    def columns(self, x: Array) -> Array:
        """A copy of x as a method yields it."""
        return x.T.copy()

    def times(self, i: int, x: Array) -> Array:
        """A_i x."""
        return (self.parts[i] @ x.T).T

    def add_transposed(self, i: int, values: Array, x: Array) -> None:
        """x += A_iᵀ values."""
        x += (self.parts[i].T @ values.T).T

    def split(self, data: Array) -> list[Array]:
        """Each block's y_i."""
        return [np.ascontiguousarray(data[one].T) for one in self.rows]

    def squared_norms(self) -> tuple[float, float]:
        """Estimates from below of L = max ‖A_i‖² and of ‖A‖², by the power method.

        It starts near a constant vector. For a block of positive entries that is near the answer,
        so one step tells whether it is among the largest. Any other block gets all the steps.
        """
        rng, total = np.random.default_rng(0), self.zeros(1)
        lefts = [1 + rng.random((1, len(one))) for one in self.rows]
        start, squares = sum(norm(left) ** 2 for left in lefts), np.zeros(len(self))
        unsure, count = list(range(len(self))), len(self)
        for step in range(POWER_STEPS):
            for i in unsure:
                self.add_transposed(i, lefts[i], right := self.zeros(1))
                if not step:
                    total += right
                lefts[i] = self.times(i, right) / (norm(right) or 1.0)
                squares[i] = norm(lefts[i]) ** 2
            count = max(1, int(KEPT * count))
            signed = (i for i in unsure if lefts[i].min() < -ROUNDING * lefts[i].max())
            unsure = sorted({*np.argsort(-squares)[:count].tolist(), *signed})
        return float(squares.max()), float(max(squares.max(), norm(total) ** 2 / start))


class SparseBlocks(Blocks):
    """The kernel reads each block where it lies, so the matrix is not copied."""

    def __init__(self, matrix: Operator, rows: Sequence[Integers]) -> None:
        csr, unknowns = matrix.tocsr(), np.arange(matrix.shape[1], dtype=np.uint64)
        starts, columns, entries = map(np.ascontiguousarray, (csr.indptr, csr.indices, csr.data))
        self.kernel = Kernel("block", starts, columns.view(f"u{columns.itemsize}"), entries)
        self.rows = [np.ascontiguousarray(one, np.int64) for one in rows]
        self.places = (unknowns + (unknowns >> RUN_BITS << GAP_BITS)).astype(np.intp)
        self.width = self.places[-1] + 1

    def columns(self, x: Array) -> Array:
        return x.take(self.places, axis=1).T

    def times(self, i: int, x: Array) -> Array:
        self.kernel(self.rows[i], x, values := np.empty((len(x), len(self.rows[i]))), False)
        return values

    def add_transposed(self, i: int, values: Array, x: Array) -> None:
        self.kernel(self.rows[i], x, values, True)


def blocks_of(matrix: Operator, rows: Sequence[Integers]) -> Blocks:
    return (SparseBlocks if hasattr(matrix, "tocsr") else Blocks)(matrix, rows)
