"""Feed the kernel `block`, and keep helper threads in it while the blocks are large."""

import os
from threading import Thread
from time import perf_counter

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.kernels.layouts import CACHE_LINE, aligned_zeros
from rsvrg.kernels.native import Kernel

MOST_THREADS = 8  # unless the user asks for more; the memory's speed limits a sparse product
ENTRIES_PER_THREAD = 30_000  # of a block; with fewer, passing x between the cores takes the gain
SAMPLED_ENTRIES = 10_000  # tell how to give each thread an equal share of the entries
TIMED_STEPS = 8  # of two products each, in one spell with or without the helpers
SPELLS_BETWEEN_TRIALS = 16  # of the way that was slower


def thread_count() -> int:
    """The threads that we may use: as many as OMP_NUM_THREADS says, or else one for each core.

    Snakemake sets that variable to the threads of each job.
    """
    stated, *_ = os.environ.get("OMP_NUM_THREADS", "").split(",")  # a list is for nested loops
    if stated.strip().isdecimal() and int(stated) > 0:
        return int(stated)
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MOST_THREADS)
    return min(os.cpu_count() or 1, MOST_THREADS)


class ThreadedKernel:
    """The kernel `block` for one matrix. Only one thread at a time may call it.

    Parameters
    ----------
    matrix : CSR array
        A. It is not copied.
    all_rows : array of int64
        The row indices of one block after another.
    blocks : int
        The number of blocks.

    Attributes
    ----------
    threads : int
        With the calling one.
    """

    def __init__(self, matrix: Operator, all_rows: Integers, blocks: int) -> None:
        entries_per_block = int(np.diff(matrix.indptr)[all_rows].sum()) // blocks
        self.threads = max(1, min(thread_count(), entries_per_block // ENTRIES_PER_THREAD))
        if self.threads > 1 and not matrix.has_sorted_indices:
            self.threads = 1  # A strip would not be one piece of a row.

        self._alone = _kernel_for(matrix, all_rows, threads=1)
        self._together = _kernel_for(matrix, all_rows, self.threads)
        self._stopwatch = _Stopwatch()
        self._helpers: dict[int, Thread] = {}  # Each ends by itself once no products come.

    def __call__(self, first: int, x: Array, values: Array, transposed: bool) -> None:
        """Take a product, as `block.multiply` does."""
        if self.threads == 1 or not self._stopwatch.favours_helpers():
            self._alone(0, first, x, values, transposed)
            return
        for thread in range(1, self.threads):
            if thread not in self._helpers or not self._helpers[thread].is_alive():
                arguments = (thread, first, x, values, transposed)
                self._helpers[thread] = Thread(target=self._together, args=arguments, name="rsvrg")
                self._helpers[thread].start()
        self._together(0, first, x, values, transposed)


class _Stopwatch:
    """Times the steps with and without helpers. The bytes are the same, so we may take either way.

    Helpers slow a run if their cores are busy, or share no cache with the caller's. Both can change
    as it goes on.
    """

    def __init__(self) -> None:
        self._has_helpers = True
        self._step_seconds = {True: 0.0, False: 0.0}  # by whether the spell had helpers
        self._spells = 0
        self._times: list[float] = []

    def favours_helpers(self) -> bool:
        """Whether the next product should have helpers. Call this once before each."""
        self._times.append(perf_counter())
        if len(self._times) > 2 * TIMED_STEPS:
            steps = np.diff(self._times[::2])
            self._step_seconds[self._has_helpers] = float(np.median(steps))
            self._times.clear()
            self._spells += 1

            are_quicker = self._step_seconds[True] < self._step_seconds[False]
            is_trial = self._spells % SPELLS_BETWEEN_TRIALS == 0
            self._has_helpers = are_quicker != is_trial
        return self._has_helpers


def compressed_entries(matrix: Operator) -> tuple[Integers, Array]:
    """The columns and the entries of a CSR array, as the kernels for blocks take them."""
    unsigned_columns = np.ascontiguousarray(matrix.indices).view(f"u{matrix.indices.itemsize}")
    return unsigned_columns, np.ascontiguousarray(matrix.data)


def _kernel_for(matrix: Operator, all_rows: Integers, threads: int) -> Kernel:
    board = aligned_zeros(threads * CACHE_LINE).view(np.int64)
    cuts = _cuts_of_rows(matrix, threads)
    return Kernel("block", cuts, *compressed_entries(matrix), all_rows, board)


def _cuts_of_rows(matrix: Operator, strips: int) -> Integers:
    """Cut the columns into strips. For each row, find where each begins, and the last ends."""
    inner_cuts = []
    if strips > 1:
        places = np.random.default_rng(0).integers(matrix.nnz, size=SAMPLED_ENTRIES)
        sample = np.sort(matrix.indices[places])
        for strip in range(1, strips):
            inner_cuts.append(_first_places_from(sample[len(sample) * strip // strips], matrix))
    return np.column_stack([matrix.indptr[:-1], *inner_cuts, matrix.indptr[1:]])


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
