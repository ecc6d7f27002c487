"""The compiled loop on one block of a sparse matrix: its product, or that of its transpose.

x has a gap after every 256 entries. A ray down an image whose side is a power of two would
otherwise meet the same few lines of the cache at each pixel, and take twice as long.
"""

import numpy as np

from rsvrg.arrays import Array, Integers

RUN_BITS, GAP_BITS = np.uint64(8), np.uint64(3)
FASTMATH = {"reassoc", "contract"}  # a row's sum may be taken in any order


def multiply(
    starts: Integers,
    columns: Integers,
    entries: Array,
    rows: Integers,
    x: Array,
    values: Array,
    transposed: bool,
) -> None:
    """values = A[rows] x, or if `transposed`, x += A[rows]ᵀ values; for each row of x."""
    for side in range(len(x)):
        u, v = x[side], values[side]
        for k, i in enumerate(rows):
            where, row = columns[starts[i] : starts[i + 1]], entries[starts[i] : starts[i + 1]]
            value = v[k] if transposed else 0.0
            if transposed:
                for j in range(len(row)):
                    u[where[j] + (where[j] >> RUN_BITS << GAP_BITS)] += value * row[j]
            else:
                for j in range(len(row)):
                    value += row[j] * u[where[j] + (where[j] >> RUN_BITS << GAP_BITS)]
                v[k] = value
