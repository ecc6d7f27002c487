"""SGD or SVRG on a dense matrix: feeds the kernel, and keeps the tail up to date."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import dense, tail
from rsvrg.kernels.lanes import WIDTH, aligned_zeros, padded

INTERPOLATED = 100_000  # the most steps between two exact distances
ORTHOGONAL = 1e-13  # relative to σ_1²


class Walk(Iterator[Array]):
    """The iterates at the marks. `stack` gives many without a Python call for each."""

    def __init__(
        self,
        matrix: Array,
        data: Array,
        step: float,
        inner: int,
        stream: IndexStream,
        marks: Integers,
    ) -> None:
        self._matrix, self._data = matrix, data
        self._step, self._inner, self._squares = float(step), inner, _orthogonal_squares(matrix)
        self._stream, self._marks, self._done = stream, marks, 0
        self.head, self._lag = self._split(0)  # the columns that the kernel steps on
        self._system: tuple[Any, ...] = ()
        self._tail: tail.Tail | None = None

    def __next__(self) -> Array:
        for x in self.stack(1):
            return x
        raise StopIteration

    def stack(self, count: int) -> Array:
        """The next `count` iterates, or all that are left."""
        marks = self._next_marks(count)
        if not self._tail:
            return self._heads(marks)
        heads, tails, sizes = [self._heads(marks[:0])], [], []
        for number in range(len(marks)):
            heads.append(self._heads(marks[number : number + 1]))
            sizes.append(self._tail.sizes.copy())
            # One product serves all the marks between two updates.
            if number + 1 == len(marks) or marks[number + 1] > self._tail.updated + self._lag:
                steps = marks[number + 1 - len(sizes) : number + 1]
                tails.append(self._tail.at(steps, np.array(sizes)))
                sizes = []
        if not tails:
            return np.empty((0, self._matrix.shape[1], self._data.shape[1]))
        return np.hstack([np.concatenate(heads), np.concatenate(tails)])

    def squared_distances(self, truth: Array) -> tuple[Array, Array]:
        """‖x - truth‖² at every mark, and the last x, for marks too dense to form each x.

        The tail is kept to a negligible share of the distance, which is interpolated.
        """
        if self._lag:
            self.head, self._lag = self._split(tail.negligible_from(self._squares))
        self._lay_out()
        head, left, distances = self.head, self._marks, []
        known = (0, np.sum(truth[head:] ** 2))
        while len(left):
            reach = self._done + min(self._done // 4, INTERPOLATED)
            marks, left = np.split(left, [max(1, int(left.searchsorted(reach, "right")))])
            x = self._heads(marks)
            offsets, last = (x - truth[:head]).reshape(len(x), -1), x[-1]
            distances.append(np.einsum("ij,ij->i", offsets, offsets))
            if self._tail:
                z = self._tail.at(marks[-1:], self._tail.sizes[None])[0]
                before, known = known, (marks[-1], np.sum((z - truth[head:]) ** 2))
                distances[-1] += np.interp(marks, [before[0], known[0]], [before[1], known[1]])
                last = np.vstack([last, z])
        return np.concatenate(distances), last

    def _next_marks(self, count: int) -> Integers:
        if not self._system:
            self._lay_out()
        marks, self._marks = self._marks[:count], self._marks[count:]
        return marks

    def _split(self, least: int) -> tuple[int, int]:
        if not len(self._squares):
            return self._matrix.shape[1], 0
        return tail.split(self._squares, len(self._data), self._step, self._inner, least)

    def _lay_out(self) -> None:
        matrix, data, sides = self._matrix, self._data, self._data.shape[1]
        rows = padded(matrix[:, : self.head], 1, WIDTH)
        target = padded(data, 1, dense.SIDES if sides > 1 else 1)
        gradient = self._squares[: self.head].copy(), target.T @ rows
        self._system = rows, target, *gradient, self._step, self._inner
        self._state = aligned_zeros(3, target.shape[1], rows.shape[1])
        self._sizes = aligned_zeros(*target.shape)
        if self._lag:
            shared = target[:, :sides], self._sizes[:, :sides]
            self._tail = tail.Tail(matrix[:, self.head :], *shared, self._step, self._inner > 0)

    def _heads(self, marks: Integers) -> Array:
        """Step to each mark, and return the leading entries of x there."""
        out, state = np.empty((len(marks), self.head, self._data.shape[1])), self._state
        out[marks == self._done] = (state[0] + state[1]).T[: self.head, : out.shape[2]]
        last = int(marks.max(initial=self._done))
        while self._done < last:
            end = last
            if self._tail:
                if self._done == self._tail.updated + self._lag:
                    self._tail.update(self._done)
                end = min(last, self._tail.updated + self._lag)
            for picks in self._stream.take(end - self._done):
                due = slice(*marks.searchsorted([self._done, self._done + len(picks)], "right"))
                dense.walk(
                    *self._system, state, self._sizes, self._done, picks, marks[due], out[due]
                )
                self._done += len(picks)
        return out


def _orthogonal_squares(matrix: Array) -> Array:
    """The diagonal of AᵀA if a probe finds nothing off it, as in the singular basis; else empty."""
    squares = np.einsum("ij,ij->j", matrix, matrix)
    probe = np.cos(np.arange(len(squares)) ** 2)
    stray = np.abs(matrix.T @ (matrix @ probe) - squares * probe).max()
    return squares if stray <= ORTHOGONAL * squares.max() else squares[:0]
