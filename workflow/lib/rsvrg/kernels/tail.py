"""The columns of UΣ that are too small to act on a step at once.

A step on row i moves their part z of x by its size times that row, so it is enough to add the size
to entry i of a vector. z acts on later steps only through its share of a_i · x, which is tiny and
slow. So it is folded into the target, and brought up to date every `lag` steps.
"""

import math

import numpy as np

from rsvrg.arrays import Array
from rsvrg.kernels.layouts import WIDTH

# The share of its way that the tail's first direction may go between two updates. x stays within
# about a fiftieth of this of the literal iterate.
LAG_TOLERANCE = 4e-7
# The tail's share of the noise in x, where its error is interpolated between updates.
SHARE_TOLERANCE, SIGNAL_CUT = 1e-7, 1e-2
LONGEST_LAG = 1 << 22
# A far tail waits this many lags. Its tolerance is tighter, so that it adds little to the error.
FAR, FAR_TOLERANCE = 32, LAG_TOLERANCE / 4
UPDATE_COST = 5e5  # of the Python calls in an update, in steps on one column
LEAST_ROWS = 500  # with fewer, the tail meets more of the noise, and steps are cheap anyway


def split(squares: Array, rows: int, step: float, inner: int, least: int = 0) -> tuple[int, int]:
    """The cheapest number of leading columns, at least `least`, and the lag that it allows."""
    m, unit, rate = len(squares), inner or 1, step / rows
    if rows < LEAST_ROWS:
        return m, 0
    # SVRG's tail also misses its own movement within an inner loop, so it gets half the tolerance.
    tolerance = LAG_TOLERANCE / 2 if inner else LAG_TOLERANCE
    best, cost = (m, 0), 0.8 * (m + -m % WIDTH)  # a tail must be worth its trouble
    largest = np.maximum.accumulate(squares[::-1])[::-1]
    for head in range(max(WIDTH, least + -least % WIDTH), m, WIDTH):
        allowed = tolerance / max(rate * largest[head], 1e-300)
        if head < cost and (lag := unit * math.floor(min(allowed, max(unit, LONGEST_LAG)) / unit)):
            near = _near(squares[head:], rate, lag)
            update = UPDATE_COST + 2 * rows * (near + (m - head - near) / FAR)
            if head + update / lag < cost:
                best, cost = (head, lag), head + update / lag
    return best


def _near(squares: Array, rate: float, lag: int) -> int:
    """How many of a tail's columns cannot be left to a far tail. A short rest stays with them."""
    urgent = np.flatnonzero(squares * rate * FAR * lag > FAR_TOLERANCE)
    return int(urgent[-1]) + 1 if len(urgent) and urgent[-1] + FAR < len(squares) else len(squares)


def negligible_from(squares: Array) -> int:
    """The columns from here on take up almost none of the noise that the steps put into x."""
    rest = np.cumsum(squares[::-1])[::-1]
    noisy = squares[squares < SIGNAL_CUT**2 * squares.max()].sum()
    return int(np.sum(rest > SHARE_TOLERANCE * noisy))


class Tail:
    """Shares two arrays with the kernel, which reads `target` and sums its steps in `sizes`.

    The columns that can wait much longer than `lag` form a tail of this tail, called `far`.
    """

    def __init__(
        self, columns: Array, lag: int, target: Array, sizes: Array, step: float, drifts: bool
    ) -> None:
        self.lag, self.target, self.sizes, self.drifts = lag, target, sizes, drifts
        self.data, self.rate, self.updated = target.copy(), step / len(target), 0
        squares, self.far = np.einsum("ij,ij->j", columns, columns), None
        if (near := _near(squares, self.rate, lag)) < len(squares):
            shared = self.data, np.zeros_like(sizes), step, drifts
            self.far, columns = Tail(columns[:, near:], FAR * lag, *shared), columns[:, :near]
        self.columns, self.squares = columns.copy(), squares[:near]
        self.projections = target.T @ columns  # like z, it has a row for each right-hand side
        self.z = np.zeros_like(self.projections)
        self.drift = -self.rate * self.projections * drifts
        self._waiting: list[tuple[int, Array]] = []
        self._ready = [np.empty((0, *self.z.shape))]

    def note(self, done: int, more_sizes: Array | float = 0.0) -> None:
        """Keep what it takes to form z as it is now. One product can then serve many notes."""
        self._waiting.append((done, sizes := np.add(self.sizes.T, more_sizes, order="C")))
        if self.far:
            self.far.note(done, sizes)

    def noted(self) -> Array:
        """z at each note since the last call, with a column for each right-hand side."""
        self._settle()
        own, self._ready = np.concatenate(self._ready).swapaxes(1, 2), self._ready[:1]
        return np.hstack([own, self.far.noted()]) if self.far else own

    def update(self, done: int) -> None:
        if far := self.far:
            far.sizes += self.sizes
            if done == far.updated + far.lag:
                far.update(done)
        self._settle()
        self.z += self.sizes.T @ self.columns - (done - self.updated) * self.drift
        self.updated = done
        self.sizes[:] = 0.0
        if self.drifts:
            self.drift = self.rate * (self.squares * self.z - self.projections)
        else:
            self.target[:] = self.data - self.columns @ self.z.T

    def _settle(self) -> None:
        if self._waiting:
            steps, sizes = map(np.array, zip(*self._waiting, strict=True))
            moved = np.tensordot(sizes, self.columns, 1)
            self._ready.append(self.z + moved - (steps - self.updated)[:, None, None] * self.drift)
            self._waiting = []
