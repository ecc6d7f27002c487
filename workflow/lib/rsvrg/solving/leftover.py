"""Whether a residual r still holds signal that A could explain. The test is our own.

It takes a few steps of conjugate gradients on Ax = r, and the same steps on random signs. If r
holds signal, the steps remove more of it than of the signs, and they change x by more. With r_k
for what k steps leave of r, and ρ_k for the share that they leave of the signs,

    the norm of the noise in r ≈ ‖r_k‖/ρ_k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.concurrency import cached_property
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.products import operator
from rsvrg.truncation.posterior import EXACT_ENOUGH

# So many steps reach the coarse part of an image. After half of them, a spot stands out most.
STEPS = 10
STEPS_BEYOND = 4  # these cost a tenth of the randomized SVD that they check

# The peak that noise gives to x can be foreseen to a factor of `PEAK_CHANCE`, once the steps have
# fitted the noise in at least `DIRECTIONS` directions.
PEAK_CHANCE = 1.5
DIRECTIONS = 100


def is_large_beyond(matrix: Operator, left: Array, rest: Array, threshold: float) -> bool:
    """Whether y has large coefficients on the triplets that follow some leading ones.

    Their mean square is the energy which the steps remove from y, over the number of directions
    that they fit. The energy which they remove from the signs counts those directions.

    Parameters
    ----------
    matrix : operator
        A.
    left : array
        The leading ψ_j, as columns.
    rest : array
        The part of y outside them.
    threshold : float
        The mean square above which they are large.
    """

    def outside(vectors: Array) -> Array:
        return vectors - left @ (left.T @ vectors)

    deflated = operator(
        matrix.shape, lambda x: outside(matrix @ x), lambda y: matrix.T @ outside(y)
    )
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(rest))
    removed_energy = _energy_removed(deflated, rest)
    if removed_energy <= STEPS_BEYOND * threshold:  # each step fits at least one direction
        return False
    return removed_energy > _energy_removed(deflated, outside(signs)) * threshold


def _energy_removed(matrix: Operator, data: Array) -> float:
    run = ConjugateGradients(matrix, data)
    for _ in range(STEPS_BEYOND):
        run.step()
    return float(norm(data - run.residual) ** 2)


@dataclass(frozen=True)
class Missed:
    """The signal that a residual holds. The defaults say that it holds none."""

    excess: float = 1.0  # the norm of the residual, over that of the noise in it
    length: float = 0.0  # the norm of the change in x that would leave only the noise
    peak: float = 0.0  # the largest entry of the change in x, beyond what noise gives


class _History(NamedTuple):
    """A run of conjugate gradients, with an entry for each step from step 0."""

    residual_norms: Array
    x_norms: Array
    x_peaks: Array  # the largest absolute entry of x


class Leftover:
    """The test for one matrix. All residuals share its run on random signs.

    Parameters
    ----------
    matrix : operator
        A, with any weights applied.
    used : array of bool
        The rows that count, which are those that are not empty.
    """

    def __init__(self, matrix: Operator, used: Flags) -> None:
        self.matrix = matrix
        self.used = used
        self.rows = int(used.sum())

    def measure(self, residual: Array) -> Missed:
        """Measure the signal that is left in this residual."""
        steps = len(self._on_noise.residual_norms) - 1
        residual = residual * self.used
        if steps == 0 or not residual.any():
            return Missed()

        history = self._run(residual, steps)
        misfits = history.residual_norms
        noise = max(misfits[-1] / self._on_noise.residual_norms[-1], EXACT_ENOUGH * misfits[0])

        margin = 1 + 3 / np.sqrt(self.rows)  # a few standard deviations of the norm of noise
        first_step_at_noise = np.argmax(misfits <= margin * noise)
        return Missed(
            excess=misfits[0] / noise,
            length=history.x_norms[first_step_at_noise],
            peak=self._peak_beyond_noise(history),
        )

    def _peak_beyond_noise(self, history: _History) -> float:
        """How far the peak of x exceeds that from noise, halfway through; 0 if it may be chance."""
        halfway = len(history.x_peaks) // 2
        peak = history.x_peaks[halfway]
        peak_from_noise = self._on_noise.x_peaks[halfway] * history.residual_norms[0]
        fitted_directions = self.rows * (1 - self._on_noise.residual_norms[halfway] ** 2)
        if fitted_directions >= DIRECTIONS and peak > PEAK_CHANCE * peak_from_noise:
            return peak - peak_from_noise
        return 0.0

    @cached_property
    def _on_noise(self) -> _History:
        """The run on random signs of norm 1, for as long as over half of that norm is left."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(self.used)) * self.used
        history = self._run(signs / norm(signs), STEPS)
        kept = history.residual_norms > 1 / 2
        return _History(history.residual_norms[kept], history.x_norms[kept], history.x_peaks[kept])

    def _run(self, data: Array, steps: int) -> _History:
        solver = ConjugateGradients(self.matrix, data)
        history = _History(np.empty(steps + 1), np.empty(steps + 1), np.empty(steps + 1))
        for step in range(steps + 1):
            if step > 0:
                solver.step()
            history.residual_norms[step] = norm(solver.residual)
            history.x_norms[step] = norm(solver.x)
            history.x_peaks[step] = np.abs(solver.x).max()
        return history
