"""SGD and SVRG on the compiled kernels: the iterates of `reference`, up to rounding.

Both take one right-hand side per column of `data`, and yield x after each number of steps in
`marks`, which must not decrease. A dense matrix in its singular basis gets a lagged tail, if its
spectrum falls: see `tail`.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.layouts import Equations, GramRows, SparseRows
from rsvrg.kernels.walk import Walk

# A step on a row of AAᵀ costs half as much for each entry, with several right-hand sides.
GRAM_GAIN, GRAM_MIN_COLUMNS, GRAM_MAX_ROWS = 2, 128, 4096


def sgd(
    matrix: Operator,
    data: Array,
    step: float,
    stream: IndexStream,
    marks: Iterable[int],
    decay: float = 0.0,
) -> Iterator[Array]:
    """In epoch e = 1, 2, ... the step is divided by e^decay."""
    if not decay:
        return svrg(matrix, data, step, 0, stream, marks)
    from scipy.sparse import csr_array

    # A lagged tail needs a constant step.
    gram = isinstance(matrix, np.ndarray) and _gram_pays(len(data), matrix.shape[1], 2)
    equations = GramRows(matrix, data) if gram else SparseRows(csr_array(matrix), data)
    return _decaying_sweep(equations, step, decay, len(data), stream, marks)


def svrg(
    matrix: Operator,
    data: Array,
    step: float,
    inner: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    """With `inner` = 0 there is no full gradient, which leaves SGD."""
    equations: Equations
    if isinstance(matrix, np.ndarray):
        marks = marks if isinstance(marks, np.ndarray) else list(marks)
        walk = Walk(matrix, data, step, inner, stream, np.asarray(marks, np.int64))
        if not _gram_pays(len(data), walk.head, data.shape[1]):
            return walk
        equations = GramRows(matrix, data)
    else:
        equations = SparseRows(matrix, data)
    if inner:
        return _svrg_sweep(equations, step / len(data), step, inner, stream, marks)
    return _sgd_sweep(equations, step, stream, marks)


def _gram_pays(rows: int, columns: int, sides: int) -> bool:
    wide = columns >= GRAM_MIN_COLUMNS and rows <= min(GRAM_GAIN * columns, GRAM_MAX_ROWS)
    return wide and sides > 1


def _sgd_sweep(
    equations: Equations, step: float, stream: IndexStream, marks: Iterable[int]
) -> Iterator[Array]:
    x, done = equations.zero(), 0
    for mark in marks:
        for picks in stream.take(mark - done):
            equations.relax(x, equations.data, 1.0, 0.0, step, picks)
        done = mark
        yield equations.solution(x)


def _decaying_sweep(
    equations: Equations,
    step: float,
    decay: float,
    n: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    x, done = equations.zero(), 0
    for mark in marks:
        while done < mark:
            size = step / (1 + done // n) ** decay
            for picks in stream.take(min(mark - done, n - done % n)):
                equations.relax(x, equations.data, 1.0, 0.0, size, picks)
                done += len(picks)
        yield equations.solution(x)


def _svrg_sweep(
    equations: Equations,
    rate: float,
    step: float,
    inner: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    """After t steps of an inner loop, x = anchor + u - t * drift with drift = c₀ g.

    So the full gradient g is added once a loop, and u takes SGD steps towards t * A drift.
    """
    anchor, u, drift = equations.zero(), equations.zero(), equations.zero()
    t, done = inner, 0
    for mark in marks:
        while done < mark:
            if t == inner:
                anchor += u - t * drift
                u.fill(0.0)
                drift = rate * equations.gradient(anchor)
                target, t = equations.apply(drift), 0
            for picks in stream.take(min(mark - done, inner - t)):
                equations.relax(u, target, t, 1.0, step, picks)
                t += len(picks)
                done += len(picks)
        yield equations.solution(anchor + u - t * drift)


def squared_row_norms(matrix: Operator) -> Array:
    """The largest of them is the paper's L."""
    if isinstance(matrix, np.ndarray):
        return np.einsum("ij,ij->i", matrix, matrix)
    return np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()
