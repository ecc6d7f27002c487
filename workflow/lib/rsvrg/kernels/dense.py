"""The compiled loop of SGD and SVRG on dense rows. With x = anchor + u, each step is

    size = step * (target[i] - a_i · u);  u += size * a_i - drift;  sizes[i] += size

SGD has the target y, and no anchor or drift. SVRG has the target 0, and every `inner` steps moves
the anchor to x and sets the drift to `step` times the full gradient there.

Writing u is the slowest part. So a block of steps shares one write: the block's products a_i · u
are all taken with the old u, and then corrected by the products of its rows with each other.

The lanes run along a row. Entry j of right-hand side k is at u[j // WIDTH, k, j % WIDTH], and
`data` and `sizes` have a column for each right-hand side. There is one, or a multiple of SIDES.
"""

from typing import Any

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import (
    axpy,
    inline,
    load,
    multiply_add,
    no_unrolling,
    prefetch,
    registers,
    store,
    total,
    zero,
)
from rsvrg.kernels.layouts import SIDES, WIDTH

AHEAD = 8  # steps between asking the cache for a row and using it


def _stepper(sides: int, drifts: bool) -> Any:
    """Build the loop for these constants, so that LLVM can keep a whole block in registers."""
    block = 4 if sides == 1 else 2  # a longer block's sums would not fit into 16 registers

    @inline
    def steps(system: Any, picks: Integers, side: int) -> None:
        rows, data, step, u, drift, sizes = system
        length, all_sides, last = len(u), u.shape[1], len(picks) - 1
        for first in range(0, len(picks), block):
            i, later, size = registers(picks[0]), registers(picks[0]), registers(0.0)
            a, products, couplings = registers(zero()), registers(zero()), registers(zero())
            for t in range(block):  # a short block repeats its last row, with steps of size 0
                i[t] = picks[min(first + t, last)]
                later[t] = picks[min(first + t + AHEAD, last)]
            for j in range(length):  # the rows' products with u, and with each other
                no_unrolling()
                for t in range(block):
                    a[t] = load(rows, i[t] * length + j)
                    for r in range(t):
                        pair = t * block + r
                        couplings[pair] = multiply_add(a[t], a[r], couplings[pair])
                for k in range(sides):
                    at = j * all_sides + side + k
                    x = load(u, at)
                    for t in range(block):
                        products[k * block + t] = multiply_add(a[t], x, products[k * block + t])
                        x = axpy(-1.0, load(drift, at), x) if drifts else x
            for k in range(sides):  # each step's size, corrected for the block's earlier steps
                for t in range(block):
                    own, rate = k * block + t, step if first + t <= last else 0.0
                    misfit = total(products[own]) - (0.0 if drifts else data[i[t], side + k])
                    size[own] = -rate * misfit
                    for r in range(t):
                        size[own] -= rate * total(couplings[t * block + r]) * size[k * block + r]
                    sizes[i[t], side + k] += size[own]
            for j in range(length):  # all the steps in one pass over u
                no_unrolling()
                for t in range(block):
                    a[t] = load(rows, i[t] * length + j)
                    prefetch(rows, later[t] * length + j)
                for k in range(sides):
                    at, count = j * all_sides + side + k, min(block, len(picks) - first)
                    x = axpy(-count, load(drift, at), load(u, at)) if drifts else load(u, at)
                    for t in range(block):
                        x = axpy(size[k * block + t], a[t], x)
                    store(u, at, x)

    return steps


_sgd_one, _sgd_several = _stepper(1, drifts=False), _stepper(SIDES, drifts=False)
_svrg_one, _svrg_several = _stepper(1, drifts=True), _stepper(SIDES, drifts=True)


@inline
def _svrg_diagonal(system: Any, squares: Array, picks: Integers) -> None:
    """On a diagonal matrix a step changes only one entry, so the drift is added at the end."""
    _, _, step, u, drift, _ = system
    for t, i in enumerate(picks):
        j, lane, rate = i // WIDTH, i % WIDTH, step * squares[i]
        for k in range(u.shape[1]):
            no_unrolling()
            u[j, k, lane] -= rate * (u[j, k, lane] - t * drift[j, k, lane])
    for at in range(u.size // WIDTH):
        store(u, at, axpy(-len(picks), load(drift, at), load(u, at)))


@inline
def _gradient(out: Array, factor: float, rows: Array, data: Array, x: Array) -> None:
    """out += factor * Aᵀ(Ax - y)."""
    length, sides, _ = x.shape
    for i in range(len(rows)):
        for k in range(sides):
            sums = zero()
            for j in range(length):
                sums = multiply_add(load(rows, i * length + j), load(x, j * sides + k), sums)
            size = factor * (total(sums) - data[i, k])
            for j in range(length):
                at = j * sides + k
                store(out, at, axpy(size, load(rows, i * length + j), load(out, at)))


def walk(
    rows: Array,
    data: Array,
    squares: Array,
    projections: Array,
    diagonal: bool,
    first_step: float,
    decay: float,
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
    Otherwise `squares` is empty.
    """
    anchor, u, drift, n = state[0], state[1], state[2], len(rows)
    step, sides, t, record = first_step, u.shape[1], 0, 0
    while t < len(picks):
        end = marks[record] - done if record < len(marks) else len(picks)
        if decay:
            end = min(end, t + n - (done + t) % n)
            step = first_step / (1 + (done + t) // n) ** decay
        if inner:
            end = min(end, t + inner - (done + t) % inner)
        if inner and (done + t) % inner == 0:
            for at in range(u.size // WIDTH):
                store(anchor, at, axpy(1.0, load(u, at), load(anchor, at)))
                store(u, at, zero())
                store(drift, at, zero())
            for j in range(len(squares)):
                for k in range(sides):
                    entry = j // WIDTH, k, j % WIDTH
                    drift[entry] = step / n * (squares[j] * anchor[entry] - projections[j, k])
            if not len(squares):
                _gradient(drift, step / n, rows, data, anchor)
        system, stretch = (rows, data, step, u, drift, sizes), picks[t:end]
        for side in range(0, 1 if diagonal else sides, SIDES):
            if diagonal:
                _svrg_diagonal(system, squares, stretch)
            elif inner and sides == 1:
                _svrg_one(system, stretch, 0)
            elif inner:
                _svrg_several(system, stretch, side)
            elif sides == 1:
                _sgd_one(system, stretch, 0)
            else:
                _sgd_several(system, stretch, side)
        t = end
        while record < len(marks) and marks[record] == done + t:
            for k in range(out.shape[2]):
                for j in range(out.shape[1]):
                    entry = j // WIDTH, k, j % WIDTH
                    out[record, j, k] = anchor[entry] + u[entry]
            record += 1
