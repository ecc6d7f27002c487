"""Whether a residual holds signal that A could still explain."""

from functools import cached_property

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.cgls import ConjugateGradients

STEPS = 10  # of conjugate gradients; they reach the coarse part of an image


class Leftover:
    """Conjugate gradients take more from such a residual than from random signs."""

    def __init__(self, matrix: Operator, used: Flags) -> None:
        self.matrix, self.used = matrix, used

    def of(self, residual: Array) -> tuple[float, float]:
        """‖residual‖ over its noise, and the norm of the change in x that leaves only that."""
        if not (steps := len(self._noise_kept)) or not residual.any():
            return 1.0, 0.0
        misfits, lengths = self._path(residual, steps)
        noise = misfits[-1] / self._noise_kept[-1]
        chance = 1 + 3 / np.sqrt(self.used.sum())  # a few standard deviations of a noise's norm
        first = np.argmax(misfits <= chance * noise)
        return float(misfits[0] / max(noise, 1e-16 * misfits[0])), float(lengths[first])

    @cached_property
    def _noise_kept(self) -> Array:
        """The share of white noise that each step leaves, while that is over a half."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(self.used)) * self.used
        kept = self._path(signs, STEPS)[0][1:] / norm(signs)
        return kept[kept > 1 / 2]

    def _path(self, data: Array, steps: int) -> Array:
        """The norms of the residual and of x, from step 0."""
        run, path = ConjugateGradients(self.matrix, data), [(norm(data), 0.0)]
        for _ in range(steps):
            run.step()
            path.append((norm(run.residual), float(norm(run.x))))
        return np.array(path).T
