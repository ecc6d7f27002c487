"""SGD or SVRG on a dense matrix: feeds the kernel, and keeps the tail up to date."""

from bisect import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import tail
from rsvrg.kernels.indices import quicken
from rsvrg.kernels.layouts import SIDES, WIDTH, aligned_zeros, padded
from rsvrg.kernels.native import Kernel

STRETCH = 1 << 17  # the most steps in one call of the kernel
INTERPOLATED = 100_000  # the most steps between two exact distances
FAR_APART = 10_000  # with this many steps between marks, forming each x costs little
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
        marks: Iterable[int],
        decay: float = 0.0,
    ) -> None:
        self._matrix, self._data, self._squares = matrix, data, _orthogonal_squares(matrix)
        self._step, self._decay, self._inner = float(step), float(decay), int(inner)
        self._marks = np.array(marks if isinstance(marks, np.ndarray) else list(marks), np.int64)
        self._stream, self._done = stream, 0
        quicken(stream)
        self._diagonal = bool(inner and len(self._squares) and _is_diagonal(matrix))
        self.head, self._lag = self._split(0)  # the columns that the kernel steps on
        self._kernel: Kernel | None = None
        self._tail: tail.Tail | None = None

    def __next__(self) -> Array:
        if not len(self._marks):
            raise StopIteration
        return self.stack(1)[0]

    def stack(self, count: int) -> Array:
        """The next `count` iterates, or all that are left."""
        if not self._kernel:
            self._lay_out()
        marks, self._marks = self._marks[:count], self._marks[count:]
        if not self._tail:
            return self._heads(marks)
        heads = [self._heads(marks[:0])]
        for number, mark in enumerate(marks):
            heads.append(self._heads(marks[number : number + 1]))
            self._tail.note(mark)
        return np.hstack([np.concatenate(heads), self._tail.noted()])

    def squared_distances(self, truth: Array) -> tuple[Array, Array]:
        """‖x - truth‖² at every mark, and the last x, where the first marks are very dense."""
        marks, inner, stream = self._marks, self._inner, self._stream
        restarts = (np.diff(marks) >= FAR_APART) & (marks[:-1] % (inner or 1) == 0)
        if self._decay or not restarts.any():
            return self._dense_distances(marks, truth)
        dense, later = np.split(marks, [restarts.argmax() + 1])
        distances, x = self._dense_distances(dense, truth)
        # The rest is a walk from 0 on the residual, which can do with fewer leading columns.
        residual = self._data - self._matrix @ x
        rest = Walk(self._matrix, residual, self._step, inner, stream, later - dense[-1])
        x = x + rest.stack(len(later))
        return np.append(distances, np.sum((x - truth) ** 2, axis=(1, 2))), x[-1]

    def _dense_distances(self, marks: Integers, truth: Array) -> tuple[Array, Array]:
        """Keep the tail to a negligible share of the distance, and interpolate that share."""
        if self._lag:
            self.head, self._lag = self._split(tail.negligible_from(self._squares))
        self._lay_out()
        head, left, distances, exact = self.head, marks, [], [0]
        while len(left):
            reach = self._done + min(self._done // 4, INTERPOLATED)
            group, left = np.split(left, [max(1, int(left.searchsorted(reach, "right")))])
            x = self._heads(group)
            offsets = (x - truth[:head]).reshape(len(x), -1)
            distances.append(np.einsum("ij,ij->i", offsets, offsets))
            exact.append(group[-1])
            if self._tail:
                self._tail.note(group[-1])
        if not self._tail:
            return np.concatenate(distances), x[-1]
        z = self._tail.noted()
        shares = [np.sum(truth[head:] ** 2), *np.sum((z - truth[head:]) ** 2, axis=(1, 2))]
        last = np.vstack([x[-1], z[-1]])
        return np.concatenate(distances) + np.interp(marks, exact, shares), last

    def _split(self, least: int) -> tuple[int, int]:
        if self._diagonal or not len(self._squares):
            return self._matrix.shape[1], 0
        return tail.split(self._squares, len(self._data), self._step, self._inner, least)

    def _lay_out(self) -> None:
        matrix, data, sides = self._matrix, self._data, self._data.shape[1]
        rows = padded(matrix[:, : self.head], WIDTH)
        target = padded(data, 1 if sides == 1 or self._diagonal else SIDES)
        self._state = aligned_zeros(3, rows.shape[1] // WIDTH, target.shape[1], WIDTH)
        sizes = aligned_zeros(*target.shape)
        gradient = self._squares[: self.head], rows.T @ target, self._diagonal
        method = self._step, self._decay, self._inner
        self._kernel = Kernel("dense", rows, target, *gradient, *method, self._state, sizes)
        if self._lag:
            shared = target[:, :sides], sizes[:, :sides], self._step, self._inner > 0
            self._tail = tail.Tail(matrix[:, self.head :], self._lag, *shared)

    def _heads(self, marks: Integers) -> Array:
        """Step to each mark, and return the leading entries of x there."""
        assert self._kernel
        out = np.empty((len(marks), self.head, self._data.shape[1]))
        if len(marks) and marks[0] == self._done:
            x = self._state[:2].sum(axis=0).transpose(0, 2, 1).reshape(-1, self._state.shape[2])
            out[marks == self._done] = x[: self.head, : out.shape[2]]
        last = int(marks[-1]) if len(marks) else 0
        while self._done < last:
            end = min(last, self._done + STRETCH)
            if self._tail:
                if self._done == self._tail.updated + self._lag:
                    self._tail.update(self._done)
                end = min(end, self._tail.updated + self._lag)
            picks = np.concatenate(list(self._stream.take(end - self._done)))
            due = slice(bisect(marks, self._done), bisect(marks, end))
            self._kernel(self._done, picks, marks[due], out[due])
            self._done = int(end)
        return out


def _is_diagonal(matrix: Array) -> bool:
    n, m = matrix.shape
    return n == m and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


def _orthogonal_squares(matrix: Array) -> Array:
    """The diagonal of AᵀA if a probe finds nothing off it, as in the singular basis; else empty."""
    squares = np.einsum("ij,ij->j", matrix, matrix)
    probe = np.cos(np.arange(len(squares)) ** 2)
    stray = np.abs(matrix.T @ (matrix @ probe) - squares * probe).max()
    return squares if stray <= ORTHOGONAL * squares.max() else squares[:0]
