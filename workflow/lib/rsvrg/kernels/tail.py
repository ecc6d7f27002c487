"""The columns of UΣ that are too small to act on a step at once.

A step on row i moves their part z of x by its size times that row, so it is enough to add the size
to entry i of a vector. z acts on later steps only through its share of a_i · x, which is tiny and
slow. So it is folded into the target, and brought up to date every `lag` steps.
"""

import math

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import WIDTH

# The share of its way that the tail's first direction may go between two updates. x stays within
# about a fiftieth of this of the literal iterate.
LAG_TOLERANCE = 4e-7
# The tail's share of the noise in x, where its error is interpolated between updates.
SHARE_TOLERANCE, SIGNAL_CUT = 1e-7, 1e-2
LONGEST_LAG = 1 << 22
LEAST_ROWS = 500  # with fewer, the tail meets more of the noise, and steps are cheap anyway


def split(squares: Array, rows: int, step: float, inner: int, least: int = 0) -> tuple[int, int]:
    """The cheapest number of leading columns, at least `least`, and the lag that it allows."""
    m, unit = len(squares), inner or 1
    if rows < LEAST_ROWS:
        return m, 0
    best, cost = (m, 0), 0.8 * m  # a tail must be worth its trouble
    for head in range(max(WIDTH, least + -least % WIDTH), m, WIDTH):
        allowed = LAG_TOLERANCE * rows / (step * max(squares[head:].max(), 1e-300))
        lag = unit * math.floor(min(allowed, max(unit, LONGEST_LAG)) / unit)
        if lag and (own := head + 2 * rows * (m - head) / lag) < cost:
            best, cost = (head, lag), own
    return best


def negligible_from(squares: Array) -> int:
    """The columns from here on take up almost none of the noise that the steps put into x."""
    rest = np.cumsum(squares[::-1])[::-1]
    noisy = squares[squares < SIGNAL_CUT**2 * squares.max()].sum()
    return int(np.sum(rest > SHARE_TOLERANCE * noisy))


class Tail:
    """Shares two arrays with the kernel, which reads `target` and sums its steps in `sizes`."""

    def __init__(
        self, columns: Array, target: Array, sizes: Array, step: float, drifts: bool
    ) -> None:
        self.columns, self.drifts = np.ascontiguousarray(columns), drifts
        self.target, self.sizes = target, sizes
        self.data = data = target.copy()
        self.z = np.zeros((columns.shape[1], data.shape[1]))
        self.rate, self.drift, self.updated = step / len(data), np.zeros_like(self.z), 0
        if drifts:
            self.squares = np.einsum("ij,ij->j", self.columns, self.columns)[:, None]
            self.projections = self.columns.T @ data
            self.drift = -self.rate * self.projections

    def at(self, steps: Integers, sizes: Array) -> Array:
        """z after each number of `steps` since the last update, from the `sizes` at that time."""
        moved = np.tensordot(sizes, self.columns, (1, 0)).transpose(0, 2, 1)
        return self.z + moved - (steps - self.updated)[:, None, None] * self.drift

    def update(self, done: int) -> None:
        self.z, self.updated = self.at(np.array([done]), self.sizes[None])[0], done
        self.sizes[:] = 0.0
        if self.drifts:
            self.drift = self.rate * (self.squares * self.z - self.projections)
        else:
            self.target[:] = self.data - self.columns @ self.z
