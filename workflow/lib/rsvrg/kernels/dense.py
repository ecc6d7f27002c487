"""SGD and SVRG on dense rows, whose length WIDTH divides. With x = anchor + u, each step is

    size = step * (target[i] - a_i · u);  u += size * a_i - drift;  sizes[i] += size

SGD has the target y, and no anchor or drift. SVRG has the target 0, and every `inner` steps moves
the anchor to x and sets the drift to `step` times the full gradient there.

The lanes run along the row. One pass over u applies a step and forms the next one's product.
`state` has a row for each right-hand side, and `data` and `sizes` a column. There is one, or
SIDES divides their number.
"""

from typing import Any

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.cache import inline, kernel
from rsvrg.kernels.gram import SIDES
from rsvrg.kernels.lanes import WIDTH, axpy, load, multiply_add, prefetch, store, total, zero

AHEAD = 4  # steps between asking for a row and using it


@inline
def _one_side(system: Any, drifts: bool, picks: Integers) -> None:
    rows, _, _, u, drift, _ = system
    length, last = rows.shape[1] // WIDTH, len(picks) - 1
    product = _dot(rows, picks[0], u, 0)
    for t in range(len(picks)):
        row, following = picks[t] * length, picks[min(t + 1, last)] * length
        later = picks[min(t + AHEAD, last)] * length
        size = _size(system, drifts, picks[t], 0, product)
        before = coupling = zero()  # neither waits for `size`, so two steps overlap
        for j in range(length):
            prefetch(rows, later + j)
            old = axpy(-1.0, load(drift, j), load(u, j)) if drifts else load(u, j)
            a, b = load(rows, row + j), load(rows, following + j)
            store(u, j, axpy(size, a, old))
            before, coupling = multiply_add(b, old, before), multiply_add(b, a, coupling)
        product = total(before) + size * total(coupling)


@inline
def _five_sides(system: Any, drifts: bool, picks: Integers, k: int) -> None:
    """Those from side `k` on."""
    rows, _, _, u, drift, _ = system
    length, last, i = rows.shape[1] // WIDTH, len(picks) - 1, picks[0]
    q0, q1, q2 = _dot(rows, i, u, k), _dot(rows, i, u, k + 1), _dot(rows, i, u, k + 2)
    q3, q4 = _dot(rows, i, u, k + 3), _dot(rows, i, u, k + 4)
    for t, i in enumerate(picks):
        row, following = i * length, picks[min(t + 1, last)] * length
        later = picks[min(t + AHEAD, last)] * length
        s0, s1 = _size(system, drifts, i, k, q0), _size(system, drifts, i, k + 1, q1)
        s2, s3 = _size(system, drifts, i, k + 2, q2), _size(system, drifts, i, k + 3, q3)
        s4 = _size(system, drifts, i, k + 4, q4)
        p0 = p1 = p2 = p3 = p4 = zero()
        for j in range(length):
            prefetch(rows, later + j)
            a, b, at = load(rows, row + j), load(rows, following + j), k * length + j
            p0 = multiply_add(b, _move(u, drift, drifts, at, s0, a), p0)
            p1 = multiply_add(b, _move(u, drift, drifts, at + length, s1, a), p1)
            p2 = multiply_add(b, _move(u, drift, drifts, at + 2 * length, s2, a), p2)
            p3 = multiply_add(b, _move(u, drift, drifts, at + 3 * length, s3, a), p3)
            p4 = multiply_add(b, _move(u, drift, drifts, at + 4 * length, s4, a), p4)
        q0, q1, q2, q3, q4 = total(p0), total(p1), total(p2), total(p3), total(p4)


@inline
def _size(system: Any, drifts: bool, i: int, side: int, product: float) -> float:
    _, data, step, _, _, sizes = system
    size = step * ((0.0 if drifts else data[i, side]) - product)
    sizes[i, side] += size
    return size


@inline
def _move(u: Array, drift: Array, drifts: bool, at: int, size: float, a: Any) -> Any:
    moved = axpy(size, a, axpy(-1.0, load(drift, at), load(u, at)) if drifts else load(u, at))
    store(u, at, moved)
    return moved


@inline
def _dot(rows: Array, i: int, x: Array, side: int) -> float:
    length, sums = rows.shape[1] // WIDTH, zero()
    for j in range(length):
        sums = multiply_add(load(rows, i * length + j), load(x, side * length + j), sums)
    return total(sums)


@inline
def _gradient(out: Array, factor: float, rows: Array, data: Array, x: Array) -> None:
    """out = factor * Aᵀ(Ax - y)."""
    length = rows.shape[1] // WIDTH
    out[:] = 0.0
    for i in range(len(rows)):
        for side in range(len(x)):
            size, own = factor * (_dot(rows, i, x, side) - data[i, side]), side * length
            for j in range(length):
                store(out, own + j, axpy(size, load(rows, i * length + j), load(out, own + j)))


@kernel(
    "void(f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8, i8, "
    "f8[:, :, ::1], f8[:, ::1], i8, u4[::1], i8[::1], f8[:, :, ::1])"
)
def walk(
    rows: Array,
    data: Array,
    squares: Array,
    projections: Array,
    step: float,
    inner: int,
    state: Array,
    sizes: Array,
    done: int,
    picks: Integers,
    marks: Integers,
    out: Array,
) -> None:
    """Go on from step `done`, and write x at each mark into `out`. `inner` is 0 for SGD.

    If the columns are orthogonal, `squares` is the diagonal of AᵀA and `projections` is Aᵀy.
    """
    anchor, u, drift = state[0], state[1], state[2]
    system, factor = (rows, data, step, u, drift, sizes), step / len(rows)
    t = record = 0
    while t < len(picks):
        end = marks[record] - done if record < len(marks) else len(picks)
        if inner:
            end = min(end, t + inner - (done + t) % inner)
        if inner and (done + t) % inner == 0:
            for k in range(len(u)):
                for j in range(u.shape[1]):
                    anchor[k, j] += u[k, j]
                    u[k, j] = 0.0
                for j in range(len(squares)):
                    drift[k, j] = factor * (squares[j] * anchor[k, j] - projections[k, j])
            if not len(squares):
                _gradient(drift, factor, rows, data, anchor)
        # Each call has its flag as a constant, so that SGD's loop holds no drift.
        if len(u) == 1 and inner:
            _one_side(system, True, picks[t:end])
        elif len(u) == 1:
            _one_side(system, False, picks[t:end])
        for k in range(0, len(u) - 1, SIDES):
            if inner:
                _five_sides(system, True, picks[t:end], k)
            else:
                _five_sides(system, False, picks[t:end], k)
        t = end
        while record < len(marks) and marks[record] == done + t:
            for k in range(out.shape[2]):
                for j in range(out.shape[1]):
                    out[record, j, k] = anchor[k, j] + u[k, j]
            record += 1
