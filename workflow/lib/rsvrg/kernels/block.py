"""The compiled loop on one block of a sparse matrix: its product, or that of its transpose.

x has a gap of 8 entries after every 256. A ray down an image whose side is a power of two would
otherwise meet the same few lines of the cache at each pixel, and take twice as long. So unknown j
lies at

    j + (j >> RUN_BITS << GAP_BITS)

A product has a *share* for each thread: some of the rows for A_i x, and a strip of the columns for
A_iᵀv. So one thread takes each whole sum, in one order, and the bytes do not depend on the threads.

Waking a thread can take longer than a product. So a helper stays in this kernel, and watches a
*board* for its share. The caller takes any share that no helper has taken by the time it is free.
"""

from numba import carray

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.atomics import floats_at, give_way, load, replace
from rsvrg.kernels.lanes import paste
from rsvrg.kernels.layouts import CACHE_LINE, GAP_BITS, RUN_BITS

FASTMATH = {"reassoc", "contract"}  # a row's sum may be taken in any order

# The board has a line of the cache for each thread. The caller's holds the product's arguments,
# and a helper's begins with the state of its share.
DONE = 0
OPEN = 1
TAKEN = 2
PATIENCE = 10_000  # A helper leaves after so many looks at the board in vain, or a few ms.


def multiply(
    cuts: Integers,
    columns: Integers,
    entries: Array,
    all_rows: Integers,
    board: Integers,
    thread: int,
    first: int,
    x: Array,
    values: Array,
    transposed: bool,
) -> None:
    """Set values = A[rows] x, or if `transposed`, add A[rows]ᵀ values to x.

    Parameters
    ----------
    cuts : array
        For each row of A, where each strip begins in the next two arrays, and where the last ends.
    columns, entries : arrays
        A in compressed rows, as SciPy's `indices` and `data`.
    all_rows : array
        The row indices of one block after another.
    board : array
        It has a line for each strip, and starts as zeros.
    thread : int
        0 for the caller. A helper has a number from 1, and ignores the arguments after this.
    first : int
        Where this block's rows begin in `all_rows`. There is one for each column of `values`.
    x, values : arrays
        Each has a row for each right-hand side.
    transposed : bool
        Which of the two products to take.
    """
    shares = cuts.shape[1] - 1
    if thread == 0:
        _post(board, shares, first, x, values, transposed)

    # All threads take their shares at one place in the code, so that all round alike.
    share = 0 if thread == 0 else _await_share(board, thread)
    while share >= 0:
        _take_share(cuts, columns, entries, all_rows, board, share)
        if share > 0:
            replace(board, share * CACHE_LINE, TAKEN, DONE)
        share = _claim_any_share(board, shares) if thread == 0 else _await_share(board, thread)

    if thread == 0:
        for share in range(1, shares):
            while load(board, share * CACHE_LINE) != DONE:
                give_way()


@paste
def _post(
    board: Integers, shares: int, first: int, x: Array, values: Array, transposed: bool
) -> None:
    board[0] = first
    board[1] = x.ctypes.data
    board[2] = values.ctypes.data
    board[3] = len(x)
    board[4] = x.shape[1]
    board[5] = values.shape[1]
    board[6] = transposed
    for share in range(1, shares):
        replace(board, share * CACHE_LINE, DONE, OPEN)


@paste
def _await_share(board: Integers, share: int) -> int:
    """A helper's own share once it is open, or -1 if that takes too long."""
    for _ in range(PATIENCE):
        is_open = load(board, share * CACHE_LINE) == OPEN
        if is_open and replace(board, share * CACHE_LINE, OPEN, TAKEN):
            return share
        give_way()
    return -1


@paste
def _claim_any_share(board: Integers, shares: int) -> int:
    """A share that is still open, or -1."""
    for share in range(1, shares):
        if replace(board, share * CACHE_LINE, OPEN, TAKEN):
            return share
    return -1


@paste
def _take_share(
    cuts: Integers,
    columns: Integers,
    entries: Array,
    all_rows: Integers,
    board: Integers,
    share: int,
) -> None:
    first = board[0]
    sides = board[3]
    height = board[5]
    x = carray(floats_at(board[1]), (sides, board[4]))
    values = carray(floats_at(board[2]), (sides, height))
    transposed = board[6]
    rows = all_rows[first : first + height]
    shares = cuts.shape[1] - 1

    for side in range(sides):
        unknowns = x[side]
        if transposed:
            for position, i in enumerate(rows):
                row_columns = columns[cuts[i, share] : cuts[i, share + 1]]
                row = entries[cuts[i, share] : cuts[i, share + 1]]
                value = values[side, position]
                for k in range(len(row)):
                    j = row_columns[k]
                    unknowns[j + (j >> RUN_BITS << GAP_BITS)] += value * row[k]
        else:
            for position in range(height * share // shares, height * (share + 1) // shares):
                i = rows[position]
                row_columns = columns[cuts[i, 0] : cuts[i, shares]]
                row = entries[cuts[i, 0] : cuts[i, shares]]
                value = 0.0
                for k in range(len(row)):
                    j = row_columns[k]
                    value += row[k] * unknowns[j + (j >> RUN_BITS << GAP_BITS)]
                values[side, position] = value
