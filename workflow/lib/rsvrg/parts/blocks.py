"""The block operator: A as its blocks of rows A_1, ..., A_n, with their products and norms.

An operator stores x in whatever layout makes its products quick. Such a *packed* x comes from
`zeros` or `pack`. Packed arrays can be added and scaled entry by entry, but only `columns` tells
which entry is which unknown.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels.block_threads import ThreadedKernel, compressed_entries
from rsvrg.kernels.layouts import GAP, LANES, RUN, round_up
from rsvrg.kernels.native import Kernel
from rsvrg.parts.step import SquaredNorms

POWER_STEPS = 6
LARGEST_SHARE = 1 / 8  # of the blocks in one step of the power method go on to the next
ROUNDING = 1e-5  # of an operator in single precision
MANY_SIDES = 8  # From here on, the products of a sparse block are quicker if x is interleaved.


class BlockOperator:
    """The blocks of any A that can be indexed by rows, such as a list of operators.

    All methods serve several right-hand sides at once. A packed x has a row for each, and so has a
    block's share of the data.

    Parameters
    ----------
    matrix : array or operator
        A.
    rows : list of arrays
        The row indices of each block.
    """

    def __init__(self, matrix: Operator, rows: Sequence[Integers]) -> None:
        self.rows = rows
        self._packed_length = matrix.shape[1]
        is_whole = len(rows) == 1 and np.array_equal(rows[0], np.arange(matrix.shape[0]))
        self._blocks = [matrix] if is_whole else [matrix[block_rows] for block_rows in rows]

    def __len__(self) -> int:
        return len(self.rows)

    def zeros(self, sides: int) -> Array:
        """A packed x = 0 for this many right-hand sides."""
        return np.zeros(self._packed_shape(sides))

    def columns(self, x: Array) -> Array:
        """A plain copy of a packed x, with a row for each unknown and a column for each side."""
        return x.T.copy()

    def pack(self, columns: Array) -> Array:
        """A packed copy of a plain x. This undoes `columns`."""
        return np.array(columns.T, float, order="C")

    @contextmanager
    def unpacked(self, x: Array) -> Iterator[Array]:
        """A plain x to change in place. Afterwards the packed x has those changes."""
        yield x.T

    def split(self, data: Array) -> list[Array]:
        """Each block's y_i, from data with a column for each right-hand side."""
        return [np.ascontiguousarray(data[block_rows].T) for block_rows in self.rows]

    def times(self, i: int, x: Array) -> Array:
        """A_i x, for a packed x."""
        return (self._blocks[i] @ x.T).T

    def add_transposed(self, i: int, values: Array, x: Array) -> None:
        """Add A_iᵀ values to a packed x, in place. `values` has the shape of y_i."""
        x += (self._blocks[i].T @ values.T).T

    def squared_norms(self) -> SquaredNorms:
        """Estimate L = max ‖A_i‖² and ‖A‖² from below, by the power method on each A_i A_iᵀ.

        The method starts near a constant vector. For a block of positive entries that is near the
        answer, so one step tells whether the block is among the largest, and only those go on. A
        block with both signs gets all the steps.
        """
        rng = np.random.default_rng(0)
        vectors = [1 + rng.random((1, len(block_rows))) for block_rows in self.rows]
        squared_start = sum(norm(vector) ** 2 for vector in vectors)
        transposed_start = self.zeros(1)  # Aᵀ times all starting vectors, which bounds ‖A‖
        estimates = np.zeros(len(self))

        active = list(range(len(self)))
        largest_count = len(self)
        image = self.zeros(1)
        for step in range(POWER_STEPS):
            for i in active:
                image.fill(0.0)
                self.add_transposed(i, vectors[i], image)
                if step == 0:
                    transposed_start += image
                vectors[i] = self.times(i, image) / (norm(image) or 1.0)
                estimates[i] = norm(vectors[i]) ** 2
            largest_count = max(1, int(LARGEST_SHARE * largest_count))
            largest = np.argsort(-estimates)[:largest_count].tolist()
            with_both_signs = [i for i in active if _has_both_signs(vectors[i])]
            active = sorted({*largest, *with_both_signs})

        largest_block = float(estimates.max())
        whole = float(norm(transposed_start) ** 2 / squared_start)
        return SquaredNorms(largest_block, max(largest_block, whole))

    def _packed_shape(self, sides: int) -> tuple[int, int]:
        return sides, self._packed_length


class DenseBlockOperator(BlockOperator):
    """The blocks of a dense matrix. Small ones gain a third from the plainest call of NumPy."""

    def times(self, i: int, x: Array) -> Array:
        return x.dot(self._blocks[i].T)

    def add_transposed(self, i: int, values: Array, x: Array) -> None:
        x += values.dot(self._blocks[i])


class SparseBlockOperator(BlockOperator):
    """The blocks of a sparse matrix. A compiled loop reads each where it lies, without a copy.

    A packed x has the gaps that `kernels.block` asks for.
    """

    def __init__(self, matrix: Operator, rows: Sequence[Integers]) -> None:
        self.rows = rows
        # The compiled loop gets the rows of all blocks once, since passing an array takes time.
        all_rows = np.concatenate(rows).astype(np.int64)
        self._block_starts = np.cumsum([0, *map(len, rows)]).tolist()
        self._kernel = self._make_kernel(matrix.tocsr(), all_rows)
        self._unknowns = matrix.shape[1]
        self._gaps = (self._unknowns - 1) // RUN
        self._packed_length = self._unknowns + self._gaps * GAP
        self._room = np.empty((0, self._unknowns))

    def columns(self, x: Array) -> Array:
        plain = np.empty((len(x), self._unknowns))
        for packed_part, plain_part in self._matching_parts(self._by_place(x), plain.T):
            plain_part[...] = packed_part
        return plain.T

    def pack(self, columns: Array) -> Array:
        x = self.zeros(columns.shape[1])
        for packed_part, plain_part in self._matching_parts(self._by_place(x), columns):
            packed_part[...] = plain_part
        return x

    @contextmanager
    def unpacked(self, x: Array) -> Iterator[Array]:
        # New memory at each step would cost more than the copies, so the room is kept.
        if len(self._room) != len(x):
            self._room = np.empty((len(x), self._unknowns))
        parts = self._matching_parts(self._by_place(x), self._room.T)
        for packed_part, plain_part in parts:
            plain_part[...] = packed_part
        yield self._room.T
        for packed_part, plain_part in parts:
            packed_part[...] = plain_part

    def times(self, i: int, x: Array) -> Array:
        values = np.empty((len(x), len(self.rows[i])))
        self._multiply(i, x, values, transposed=False)
        return values

    def add_transposed(self, i: int, values: Array, x: Array) -> None:
        self._multiply(i, x, np.ascontiguousarray(values, float), transposed=True)

    def _make_kernel(self, csr: Operator, all_rows: Integers) -> Callable[..., None]:
        return ThreadedKernel(csr, all_rows, len(self))

    def _by_place(self, x: Array) -> Array:
        """A view of a packed x, with a row for each place and a column for each side."""
        return x.T

    def _matching_parts(self, packed: Array, plain: Array) -> list[tuple[Array, Array]]:
        """Views of the same unknowns in both layouts: the runs before each gap, and the rest."""
        runs = self._gaps
        sides = plain.shape[1]
        packed_runs = packed[: runs * (RUN + GAP)].reshape(runs, RUN + GAP, sides)
        plain_runs = plain[: runs * RUN].reshape(runs, RUN, sides)
        return [
            (packed_runs[:, :RUN], plain_runs),
            (packed[runs * (RUN + GAP) :], plain[runs * RUN :]),
        ]

    def _multiply(self, i: int, x: Array, values: Array, transposed: bool) -> None:
        self._check_shapes(i, x, values)
        self._kernel(self._block_starts[i], x, values, transposed)

    def _check_shapes(self, i: int, x: Array, values: Array) -> None:
        """The compiled loop checks nothing, and a wrong shape would overwrite memory."""
        has_shape = x.shape == self._packed_shape(len(values))
        if not (has_shape and x.dtype == float and x.flags.c_contiguous):
            raise ValueError(f"x must come from `blocks.zeros`, but has the shape {x.shape}.")
        if values.shape != (len(x), len(self.rows[i])):
            raise ValueError(f"the values must be shaped like y_i, but have {values.shape}.")


class InterleavedBlockOperator(SparseBlockOperator):
    """The blocks of a sparse matrix, for many right-hand sides of a linear method.

    A packed x has as many rows as there are sides, but it is only room for the layout of
    `kernels.interleaved_block`. No row belongs to one side, which a linear method cannot notice.
    """

    def _make_kernel(self, csr: Operator, all_rows: Integers) -> Callable[..., None]:
        starts = np.ascontiguousarray(csr.indptr)
        return Kernel("interleaved_block", starts, *compressed_entries(csr), all_rows)

    def _by_place(self, x: Array) -> Array:
        return self._interleaved(x)[:, : len(x)]

    def _packed_shape(self, sides: int) -> tuple[int, int]:
        entries = self._packed_length * round_up(sides, LANES)
        return sides, math.ceil(entries / sides)

    def _interleaved(self, x: Array) -> Array:
        """A view of a packed x, with a row for each place and a column for each lane."""
        shape = (self._packed_length, round_up(len(x), LANES))
        return x.ravel()[: math.prod(shape)].reshape(shape)

    def _multiply(self, i: int, x: Array, values: Array, transposed: bool) -> None:
        self._check_shapes(i, x, values)
        interleaved = self._interleaved(x)
        lanes = np.zeros((values.shape[1], interleaved.shape[1]))
        if transposed:
            lanes[:, : len(x)] = values.T
        self._kernel(self._block_starts[i], interleaved, lanes, transposed)
        if not transposed:
            values[:] = lanes[:, : len(x)].T


def blocks_of(matrix: Operator, rows: Sequence[Integers], linear_sides: int = 0) -> BlockOperator:
    """Make the block operator that suits this kind of matrix.

    Parameters
    ----------
    matrix : array or operator
        A.
    rows : list of arrays
        The row indices of each block.
    linear_sides : int
        The number of right-hand sides, if the method is linear and so treats them all alike.
    """
    if hasattr(matrix, "check_unsplit"):
        matrix.check_unsplit(rows)
    if isinstance(matrix, np.ndarray):
        return DenseBlockOperator(matrix, rows)
    if hasattr(matrix, "tocsr"):
        kind = InterleavedBlockOperator if linear_sides >= MANY_SIDES else SparseBlockOperator
        return kind(matrix, rows)
    return BlockOperator(matrix, rows)


def product_with(matrix: Operator, rows: Integers | None = None) -> Callable[[Array], Array]:
    """The function x ↦ A[rows] x, for columns x. It uses the threads, as a sparse block does."""
    block = blocks_of(matrix, [np.arange(matrix.shape[0]) if rows is None else rows])
    return lambda x: block.times(0, block.pack(x)).T


def _has_both_signs(vector: Array) -> bool:
    return bool(vector.min() < -ROUNDING * vector.max())
