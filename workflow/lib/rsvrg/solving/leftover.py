"""Whether a residual holds signal that A could still explain.

A few steps of conjugate gradients take more from such a residual than from random signs, and they
change x by more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.concurrency import cached_property
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.truncation.posterior import EXACT_ENOUGH

STEPS = 10  # they reach the coarse part of an image; after half of them a spot stands out most
# The peak that noise gives is foreseeable, to this factor, once it comes from so many directions.
PEAK_CHANCE, DIRECTIONS = 1.5, 100


@dataclass(frozen=True)
class Missed:
    excess: float = 1.0  # ‖residual‖ over the noise in it
    length: float = 0.0  # of the change in x that leaves only the noise
    peak: float = 0.0  # of that change, beyond what noise gives


class Leftover:
    def __init__(self, matrix: Operator, used: Flags) -> None:
        self.matrix, self.used, self.rows = matrix, used, int(used.sum())

    def of(self, residual: Array) -> Missed:
        kept, _, usual_peaks = self._on_noise
        if len(kept) == 1 or not (residual := residual * self.used).any():
            return Missed()
        misfits, lengths, peaks = self._path(residual, len(kept) - 1)
        noise = max(misfits[-1] / kept[-1], EXACT_ENOUGH * misfits[0])
        half = len(kept) // 2
        chance = 1 + 3 / np.sqrt(self.rows)  # a few standard deviations of a noise's norm
        peak, usual = peaks[half], usual_peaks[half] * misfits[0]
        stands_out = self.rows * (1 - kept[half] ** 2) >= DIRECTIONS and peak > PEAK_CHANCE * usual
        length = lengths[np.argmax(misfits <= chance * noise)]
        return Missed(misfits[0] / noise, length, (peak - usual) * stands_out)

    @cached_property
    def _on_noise(self) -> Array:
        """The path for noise of norm 1, while over half of it is left."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(self.used)) * self.used
        path = self._path(signs / norm(signs), STEPS)
        return path[:, path[0] > 1 / 2]

    def _path(self, data: Array, steps: int) -> Array:
        """‖residual‖, ‖x‖ and x's largest entry, from step 0."""
        run, path = ConjugateGradients(self.matrix, data), []
        for step in range(steps + 1):
            if step:
                run.step()
            path.append((norm(run.residual), norm(run.x), np.abs(run.x).max()))
        return np.array(path).T
