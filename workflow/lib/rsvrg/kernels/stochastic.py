"""SGD and SVRG on the compiled kernels: the iterates of `reference`, up to rounding.

Both take one right-hand side per column of `data`, and yield x after each number of steps in
`marks`, which must not decrease.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import single
from rsvrg.kernels.lanes import WIDTH
from rsvrg.kernels.layouts import GRAM_MIN_COLUMNS, aligned_zeros, lay_out, padded


def sgd(
    matrix: Operator, data: Array, step: float, stream: IndexStream, marks: Iterable[int]
) -> Iterator[Array]:
    if Walk.suits(matrix, data):
        return Walk(matrix, data[:, 0], step, 0, stream, marks)
    return _sgd_sweep(matrix, data, step, stream, marks)


def svrg(
    matrix: Operator,
    data: Array,
    step: float,
    inner: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    if Walk.suits(matrix, data):
        return Walk(matrix, data[:, 0], step, inner, stream, marks)
    return _svrg_sweep(matrix, data, step, inner, stream, marks)


class Walk(Iterator[Array]):
    """The iterates for one right-hand side. `stack` gives many without a Python call for each."""

    @staticmethod
    def suits(matrix: Operator, data: Array) -> bool:
        return isinstance(matrix, np.ndarray) and data.shape[1] == 1

    def __init__(
        self,
        matrix: Array,
        y: Array,
        step: float,
        inner: int,
        stream: IndexStream,
        marks: Iterable[int],
    ) -> None:
        n, m = matrix.shape
        rows, y = padded(matrix, 1, WIDTH), np.array(y, float)
        gradient = rows, y
        if inner and m < min(n, GRAM_MIN_COLUMNS):  # m equations have the same gradient
            triangle = np.asarray(np.linalg.qr(np.column_stack([matrix, y]), "r"))[:m]
            gradient = padded(triangle[:, :m], 1, WIDTH), triangle[:, m].copy()
        self._system = rows, np.zeros(n) if inner else y, *gradient, step, inner
        self._state, self._unknowns = aligned_zeros(3, rows.shape[1]), m
        self._stream, self._marks, self._done = stream, iter(marks), 0

    def __next__(self) -> Array:
        for x in self.stack(1):
            return x
        raise StopIteration

    def stack(self, count: int) -> Array:
        """The next `count` iterates, or all that are left."""
        marks = np.fromiter(islice(self._marks, count), np.int64)
        out = np.empty((len(marks), self._unknowns))
        out[marks == self._done] = (self._state[0] + self._state[1])[: self._unknowns]
        for picks in self._stream.take(int(marks.max(initial=self._done)) - self._done):
            due = slice(*marks.searchsorted([self._done, self._done + len(picks)], "right"))
            single.walk(*self._system, self._state, self._done, picks, marks[due], out[due])
            self._done += len(picks)
        return out[:, :, None]


def _sgd_sweep(
    matrix: Operator, data: Array, step: float, stream: IndexStream, marks: Iterable[int]
) -> Iterator[Array]:
    equations = lay_out(matrix, data)
    x, done = equations.zero(), 0
    for mark in marks:
        for picks in stream.take(mark - done):
            equations.relax(x, equations.data, 1.0, 0.0, step, picks)
        done = mark
        yield equations.solution(x)


def _svrg_sweep(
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
