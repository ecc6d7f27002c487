"""The compiled loop on the sparse rows a_i of a matrix. Each lane is one right-hand side.

`x` and `target` are shaped (groups, length, WIDTH). Each step is

    x -= step * (a_i · x - weight * target[i]) * a_i;  weight += slope
"""

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import axpy, load, store, zero


def relax(
    starts: Integers,
    columns: Integers,
    entries: Array,
    x: Array,
    target: Array,
    weight: float,
    slope: float,
    step: float,
    picks: Integers,
) -> None:
    """The rows come in compressed sparse row form."""
    for group in range(len(x)):
        u, b = x[group], target[group]
        for t, i in enumerate(picks):
            where, row = columns[starts[i] : starts[i + 1]], entries[starts[i] : starts[i + 1]]
            product = axpy(-(weight + slope * t), load(b, i), zero())
            for j in range(len(row)):
                product = axpy(row[j], load(u, where[j]), product)
            for j in range(len(row)):
                store(u, where[j], axpy(-step * row[j], product, load(u, where[j])))
