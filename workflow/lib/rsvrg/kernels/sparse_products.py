"""Feed the kernels `block` and `interleaved_block`, on several threads if the blocks are large.

The threads share out the rows for A_i x, and the columns for A_iᵀv. So one thread takes each whole
sum, in the order in which a single thread would, and the bytes do not depend on their number.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels.native import Kernel
from rsvrg.threads import Team, thread_count

ENTRIES_PER_THREAD = 50_000  # with fewer, waking a thread takes longer than its work
SAMPLED_ENTRIES = 10_000  # tell how to give each thread an equal share of the entries


class SparseProducts:
    """The products with each block of rows of a sparse matrix.

    Parameters
    ----------
    kernel : {"block", "interleaved_block"}
        The loop, which says how x and the values are laid out.
    matrix : CSR array
        A. It is not copied.
    rows : list of arrays
        The row indices of each block.
    """

    def __init__(self, kernel: str, matrix: Operator, rows: Sequence[Integers]) -> None:
        # The kernel gets the rows of all blocks once, since passing an array takes time.
        all_rows = np.concatenate(rows).astype(np.int64)
        self._block_starts = np.cumsum([0, *map(len, rows)]).tolist()
        starts = np.ascontiguousarray(matrix.indptr)
        unsigned_columns = np.ascontiguousarray(matrix.indices).view(f"u{matrix.indices.itemsize}")
        entries = np.ascontiguousarray(matrix.data)

        def kernel_between(begins: Integers, ends: Integers) -> Kernel:
            return Kernel(kernel, begins, ends, unsigned_columns, entries, all_rows)

        entries_per_block = int(np.diff(starts)[all_rows].sum()) // len(rows)
        self._threads = max(1, min(thread_count(), entries_per_block // ENTRIES_PER_THREAD))
        self._team = Team(self._threads)
        self._on_whole_rows = kernel_between(starts[:-1], starts[1:])
        self._on_strips = [self._on_whole_rows]
        if self._threads > 1 and matrix.has_sorted_indices:
            cuts = [starts[:-1], *_cuts_of_rows(matrix, self._threads), starts[1:]]
            self._on_strips = [kernel_between(*strip) for strip in pairwise(cuts)]

    def multiply(self, i: int, x: Array, values: Array, transposed: bool) -> None:
        """Set values = A_i x, or if `transposed`, add A_iᵀ values to x."""
        first = self._block_starts[i]
        height = self._block_starts[i + 1] - first
        if self._threads == 1:
            self._on_whole_rows(first, 0, height, x, values, transposed)
        elif transposed:
            tasks = [partial(strip, first, 0, height, x, values, True) for strip in self._on_strips]
            self._team.run(tasks)
        else:
            cuts = [height * share // self._threads for share in range(self._threads + 1)]
            whole = partial(self._on_whole_rows, first)
            self._team.run([partial(whole, *rows, x, values, False) for rows in pairwise(cuts)])


def _cuts_of_rows(matrix: Operator, strips: int) -> list[Integers]:
    """Cut the columns into strips. For each cut, find the place in every row at which it lies."""
    places = np.random.default_rng(0).integers(matrix.nnz, size=SAMPLED_ENTRIES)
    sample = np.sort(matrix.indices[places])
    first_columns = [sample[len(sample) * strip // strips] for strip in range(1, strips)]
    return [_first_places_from(column, matrix) for column in first_columns]


def _first_places_from(column: int, matrix: Operator) -> Integers:
    """Each row's first entry in this column or a later one, by bisecting all rows at once."""
    low = matrix.indptr[:-1].copy()
    high = matrix.indptr[1:].copy()
    while (low < high).any():
        middle = low + (high - low) // 2
        lies_later = (low < high) & (matrix.indices.take(middle, mode="clip") < column)
        low = np.where(lies_later, middle + 1, low)
        high = np.where(lies_later, high, middle)
    return low
