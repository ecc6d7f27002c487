"""Golub-Kahan bidiagonalization: AV = UB, where V spans the first steps of conjugate gradients."""

import numpy as np

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import RANK_TOLERANCE, thin_svd


class Lanczos:
    """Starts from `data`. The rows `held` take no part, and are predicted instead."""

    def __init__(
        self, matrix: Operator, data: Array, limit: int, held: Flags | None = None
    ) -> None:
        self.matrix, self.transposed = matrix, matrix.T
        self.held = np.flatnonzero([] if held is None else held)
        self.basis = np.zeros((limit + 1, matrix.shape[1]))  # unwritten pages take no memory
        self.images = np.zeros((limit, len(self.held)))  # of the basis, on the held rows
        self.B, self.steps = np.zeros((limit + 1, limit + 1)), 0
        self.exhausted = False  # the last step has solved the least-squares problem
        self.norm = self._turn(data.copy())
        self._residual = self._cosine = 1.0  # LSQR's recurrences; the residual is relative

    def grow(self, steps: int) -> None:
        while (k := self.steps) < steps and not self.exhausted:
            image = self.matrix @ self.basis[k]
            self.images[k], self.steps = image[self.held], k + 1
            self.B[k + 1, k] = below = self._turn(image - self.B[k, k] * self._left)
            pivot = np.hypot(diagonal := self._cosine * self.B[k, k], below)
            self._cosine, self._residual = diagonal / pivot, self._residual * below / pivot
            gradient = self._cosine * self.B[k + 1, k + 1] / self.B.diagonal().max()
            self.exhausted |= bool(min(self._residual, gradient) <= RANK_TOLERANCE)

    def _turn(self, left: Array) -> float:
        """Take the next left vector and the right one that follows. Return the former's length."""
        left[self.held], k = 0.0, self.steps
        length = float(np.linalg.norm(left))
        self._left = left / (length or 1.0)
        right = self.transposed @ self._left - length * self.basis[k - 1] * (k > 0)
        # Without this, rounding brings back the large singular values, and the steps stall.
        right = _orthogonal_part(right, self.basis[:k])
        self.B[k, k] = np.linalg.norm(right)
        self.basis[k], self.exhausted = right / (self.B[k, k] or 1.0), not self.B[k, k]
        return length

    def quadrature(self) -> tuple[Spectrum, Array]:
        """Gauss's rule for how the data spread over σ: B's triplets, and a coefficient for each."""
        small = thin_svd(self.B[: self.steps + 1, : self.steps + 1])
        return small, self.norm * small.left[0]

    def iterates(self) -> Array:
        """In row k - 1, the least-squares solution after k steps, in terms of the basis."""
        q, r = np.linalg.qr(self.B[: self.steps + 1, : self.steps])
        return np.pad(np.cumsum(np.linalg.inv(r) * self.norm * q[0], axis=1).T, [(0, 0), (0, 1)])


def _orthogonal_part(vector: Array, basis: Array) -> Array:
    """By Gram-Schmidt. A pass that cancels much leaves its rounding, which a second takes off."""
    part = vector - (basis @ vector) @ basis
    if 2 * (part @ part) < vector @ vector:
        part -= (basis @ part) @ basis
    return part
