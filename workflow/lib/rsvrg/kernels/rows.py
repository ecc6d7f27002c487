"""Steps that read the rows a_i of the matrix. Each lane is one right-hand side.

`x` and `target` are shaped (groups, length, WIDTH). Each step is

    x -= step * (a_i · x - weight * target[i]) * a_i;  weight += slope
"""

from typing import Any

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.cache import inline, kernel
from rsvrg.kernels.lanes import axpy, load, store, zero

UNROLL = 4  # independent sums that hide a multiply-add's latency; must divide the row length
_STEPS = "f8[:, :, ::1], f8[:, :, ::1], f8, f8, f8, u4[::1]"


@inline
def _move_and_add(x: Array, j: int, size: Any, last: Array, row: Array, total: Any) -> Any:
    moved = axpy(last[j], size, load(x, j))
    store(x, j, moved)
    return axpy(row[j], moved, total)


@kernel(f"void(f8[:, ::1], {_STEPS})")
def relax_dense(
    rows: Array, x: Array, target: Array, weight: float, slope: float, step: float, picks: Integers
) -> None:
    """One pass over x applies the last step and forms the next one's product."""
    for group in range(len(x)):
        u, b = x[group], target[group]
        size, last = zero(), rows[0]
        for t in range(len(picks)):
            row = rows[picks[t]]
            p0 = axpy(-(weight + slope * t), load(b, picks[t]), zero())
            p1 = p2 = p3 = zero()
            for block in range(len(row) // UNROLL):
                j = UNROLL * block
                p0 = _move_and_add(u, j, size, last, row, p0)
                p1 = _move_and_add(u, j + 1, size, last, row, p1)
                p2 = _move_and_add(u, j + 2, size, last, row, p2)
                p3 = _move_and_add(u, j + 3, size, last, row, p3)
            size = axpy(-step, axpy(1.0, axpy(1.0, p0, p1), axpy(1.0, p2, p3)), zero())
            last = row
        for j in range(len(last)):
            store(u, j, axpy(last[j], size, load(u, j)))


@kernel(f"void(i8[::1], u4[::1], f8[::1], {_STEPS})")
def relax_sparse(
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
