"""SGD and SVRG on one right-hand side. The lanes run along the row, whose length WIDTH divides.

With x = anchor + u, each step is

    u -= step * (a_i · u - target[i]) * a_i + drift

SGD has the target y, and no anchor or drift. SVRG has the target 0, and every `inner` steps moves
the anchor to x and sets the drift to `step` times the full gradient there.
"""

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.cache import inline, kernel
from rsvrg.kernels.lanes import WIDTH, axpy, load, multiply_add, prefetch, store, total, zero


@inline
def _steps(
    rows: Array, target: Array, step: float, u: Array, drift: Array, picks: Integers
) -> None:
    """One pass over u applies a step and forms the next one's product."""
    length, last = len(u) // WIDTH, len(picks) - 1
    product = _dot(rows, picks[0], u)
    for t in range(len(picks)):
        row, following = picks[t] * length, picks[min(t + 1, last)] * length
        later = picks[min(t + 2, last)] * length
        size, products = step * (target[picks[t]] - product), zero()
        for j in range(length):
            prefetch(rows, later + j)
            moved = axpy(size, load(rows, row + j), axpy(-1.0, load(drift, j), load(u, j)))
            store(u, j, moved)
            products = multiply_add(load(rows, following + j), moved, products)
        product = total(products)


@inline
def _dot(rows: Array, i: int, x: Array) -> float:
    length, products = len(x) // WIDTH, zero()
    for j in range(length):
        products = multiply_add(load(rows, i * length + j), load(x, j), products)
    return total(products)


@inline
def _gradient(out: Array, factor: float, rows: Array, data: Array, x: Array) -> None:
    """out = factor * rows.T @ (rows @ x - data)."""
    length = len(x) // WIDTH
    out[:] = 0.0
    for i in range(len(rows)):
        size = factor * (_dot(rows, i, x) - data[i])
        for j in range(length):
            store(out, j, axpy(size, load(rows, i * length + j), load(out, j)))


@kernel(
    "void(f8[:, ::1], f8[::1], f8[:, ::1], f8[::1], f8, i8, "
    "f8[:, ::1], i8, u4[::1], i8[::1], f8[:, ::1])"
)
def walk(
    rows: Array,
    target: Array,
    gradient_rows: Array,
    gradient_data: Array,
    step: float,
    inner: int,
    state: Array,
    done: int,
    picks: Integers,
    marks: Integers,
    out: Array,
) -> None:
    """Go on from step `done`, and write x at each mark into `out`. `inner` is 0 for SGD."""
    anchor, u, drift = state[0], state[1], state[2]
    t = record = 0
    while t < len(picks):
        end = marks[record] - done if record < len(marks) else len(picks)
        if inner:
            end = min(end, t + inner - (done + t) % inner)
            if (done + t) % inner == 0:
                anchor += u
                u[:] = 0.0
                _gradient(drift, step / len(rows), gradient_rows, gradient_data, anchor)
        _steps(rows, target, step, u, drift, picks[t:end])
        t = end
        while record < len(marks) and marks[record] == done + t:
            for j in range(out.shape[1]):
                out[record, j] = anchor[j] + u[j]
            record += 1
