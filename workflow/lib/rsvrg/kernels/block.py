"""The compiled loop on one block of a sparse matrix: its product, or that of its transpose.

x has a gap of 8 entries after every 256. A ray down an image whose side is a power of two would
otherwise meet the same few lines of the cache at each pixel, and take twice as long. So unknown j
lies at

    j + (j >> RUN_BITS << GAP_BITS)
"""

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.layouts import GAP_BITS, RUN_BITS

FASTMATH = {"reassoc", "contract"}  # a row's sum may be taken in any order


def multiply(
    begins: Integers,
    ends: Integers,
    columns: Integers,
    entries: Array,
    all_rows: Integers,
    first: int,
    start: int,
    stop: int,
    x: Array,
    values: Array,
    transposed: bool,
) -> None:
    """Set values = A[rows] x, or if `transposed`, add A[rows]ᵀ values to x.

    Parameters
    ----------
    begins, ends : arrays
        Where each row begins and ends in the next two. A thread may get only a part of each row.
    columns, entries : arrays
        A in compressed rows, as SciPy's `indices` and `data`.
    all_rows : array
        The row indices of one block after another.
    first : int
        Where this block's rows begin in `all_rows`. There is one for each column of `values`.
    start, stop : int
        Only this range of the block's rows is taken.
    x, values : arrays
        Each has a row for each right-hand side.
    transposed : bool
        Which of the two products to take.
    """
    rows = all_rows[first + start : first + stop]
    for side in range(len(x)):
        unknowns = x[side]
        row_values = values[side, start:stop]
        for position, i in enumerate(rows):
            row_columns = columns[begins[i] : ends[i]]
            row = entries[begins[i] : ends[i]]
            if transposed:
                value = row_values[position]
                for k in range(len(row)):
                    j = row_columns[k]
                    unknowns[j + (j >> RUN_BITS << GAP_BITS)] += value * row[k]
            else:
                value = 0.0
                for k in range(len(row)):
                    j = row_columns[k]
                    value += row[k] * unknowns[j + (j >> RUN_BITS << GAP_BITS)]
                row_values[position] = value
