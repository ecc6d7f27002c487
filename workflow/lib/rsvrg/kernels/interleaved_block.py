"""The products of `block` for many right-hand sides, such as those of many noise draws.

All sides of an unknown lie next to each other, so one instruction serves WIDTH of them. Their
number is padded to a multiple of LANES. The unknowns have the same gaps as in `block`.
"""

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import axpy, load, registers, store, zero
from rsvrg.kernels.layouts import GAP_BITS, LANES, RUN_BITS, WIDTH

VECTORS = LANES // WIDTH


def multiply(
    starts: Integers,
    columns: Integers,
    entries: Array,
    all_rows: Integers,
    first: int,
    x: Array,
    values: Array,
    transposed: bool,
) -> None:
    """Do as `block.multiply` does, where `x` and `values` have a column for each side."""
    rows = all_rows[first : first + len(values)]
    width = x.shape[1] // WIDTH  # in vectors
    sums = registers(zero())
    for position, i in enumerate(rows):
        row_columns = columns[starts[i] : starts[i + 1]]
        row = entries[starts[i] : starts[i + 1]]
        for offset in range(0, width, VECTORS):
            in_values = position * width + offset
            for v in range(VECTORS):
                sums[v] = load(values, in_values + v) if transposed else zero()

            for k in range(len(row)):
                j = row_columns[k]
                in_x = np.int64(j + (j >> RUN_BITS << GAP_BITS)) * width + offset
                for v in range(VECTORS):
                    if transposed:
                        store(x, in_x + v, axpy(row[k], sums[v], load(x, in_x + v)))
                    else:
                        sums[v] = axpy(row[k], load(x, in_x + v), sums[v])

            if not transposed:
                for v in range(VECTORS):
                    store(values, in_values + v, sums[v])
