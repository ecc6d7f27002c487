"""SGD or SVRG on a sparse matrix: feeds the sparse kernel."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.layouts import WIDTH, aligned_zeros, padded
from rsvrg.kernels.native import Kernel


class SparseWalk:
    """Holds x and the data as the kernel does: in groups of WIDTH right-hand sides."""

    def __init__(self, matrix: Operator, data: Array, stream: IndexStream) -> None:
        self.matrix, self.sides, self.stream = (csr := matrix.tocsr()), data.shape[1], stream
        parts = csr.indptr.astype(np.int64), csr.indices.astype(np.uint32), csr.data.copy()
        self.kernel = Kernel("sparse", *parts)
        groups = padded(data, WIDTH).reshape(len(data), -1, WIDTH)
        self.data = np.ascontiguousarray(groups.transpose(1, 0, 2))

    def sgd(self, step: float, decay: float, marks: Iterable[int]) -> Iterator[Array]:
        x, done, n = self._zero(), 0, self.matrix.shape[0]
        for mark in marks:
            while done < mark:
                count = min(mark - done, n - done % n) if decay else mark - done
                self._relax(x, self.data, 1, 0, step / (1 + done // n) ** decay, count)
                done += count
            yield self._columns(x)

    def svrg(self, step: float, inner: int, marks: Iterable[int]) -> Iterator[Array]:
        """After t steps of an inner loop, x = anchor + u - t * drift with drift = c₀ g.

        So the full gradient g is added once a loop, and u takes SGD steps towards t * A drift.
        """
        A, anchor, u, drift = self.matrix, self._zero(), self._zero(), self._zero()
        t, done = inner, 0
        for mark in marks:
            while done < mark:
                if t == inner:
                    anchor += u - t * drift
                    u.fill(0.0)
                    gradient = _times(A.T, _times(A, anchor) - self.data)
                    drift = step / A.shape[0] * gradient
                    target, t = _times(A, drift), 0
                count = min(mark - done, inner - t)
                self._relax(u, target, t, 1, step, count)
                t, done = t + count, done + count
            yield self._columns(anchor + u - t * drift)

    def _zero(self) -> Array:
        return aligned_zeros(len(self.data), self.matrix.shape[1], WIDTH)

    def _columns(self, x: Array) -> Array:
        return np.concatenate(x, axis=1)[:, : self.sides]

    def _relax(
        self, x: Array, target: Array, weight: float, slope: float, step: float, count: int
    ) -> None:
        for picks in self.stream.take(count):
            self.kernel(x, target, float(weight), float(slope), float(step), picks)
            weight += slope * len(picks)


def _times(matrix: Operator, groups: Array) -> Array:
    return np.stack([matrix @ group for group in groups])
