"""SGD and SVRG on the compiled kernels: the iterates of `reference`, up to rounding.

Both take one right-hand side per column of `data`, and yield x after each number of steps in
`marks`, which must not decrease.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.layouts import lay_out


def sgd(
    matrix: Operator, data: Array, step: float, stream: IndexStream, marks: Iterable[int]
) -> Iterator[Array]:
    equations = lay_out(matrix, data)
    x, done = equations.zero(), 0
    for mark in marks:
        for picks in stream.take(mark - done):
            equations.relax(x, equations.data, 1.0, 0.0, step, picks)
        done = mark
        yield equations.solution(x)


def svrg(
    matrix: Operator,
    data: Array,
    step: float,
    inner: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    """After t steps of an inner loop, x = anchor + u - t * drift with drift = c₀ g.

    So the full gradient g is added once a loop, and u takes SGD steps towards t * A drift.
    """
    equations = lay_out(matrix, data)
    anchor, u, drift = equations.zero(), equations.zero(), equations.zero()
    t, done = inner, 0
    for mark in marks:
        while done < mark:
            if t == inner:
                anchor += u - t * drift
                u.fill(0.0)
                drift = step / len(data) * equations.gradient(anchor)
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
