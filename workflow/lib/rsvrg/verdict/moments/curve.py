"""SVRG's error at the ends of its inner loops, split into its bias and its spread:

    E‖x_k − x†‖² = ‖E x_k − x†‖² + E‖x_k − E x_k‖², or error² = bias² + spread²

The mean iterate is Landweber's with the step c/n, so the bias has a closed form.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.verdict.moments.loop import moves

DENSE = 32  # This many records for each doubling of the loops find a least error to about 1e-4.


@dataclass(frozen=True)
class Runs:
    """All possible runs of SVRG from x = 0, on several right-hand sides.

    Attributes
    ----------
    spectrum : Spectrum
        The SVD of A.
    data, truth : array
        y and x†, with a column for each right-hand side.
    step : float
        c₀.
    inner : int
        M, the number of steps between two full gradients.
    last_step : float
        The last record is at most this late, unless it is the end of the first loop.
    density : int
        The number of records for each doubling of the loops.
    """

    spectrum: Spectrum
    data: Array
    truth: Array
    step: float
    inner: int
    last_step: float
    density: int = DENSE

    @cached_property
    def loops(self) -> Integers:
        """The number of loops at each record. Their gaps are powers of 2, and never shrink."""
        loops = [1]
        gap = 1
        while (loops[-1] + gap) * self.inner <= self.last_step:
            loops.append(loops[-1] + gap)
            if loops[-1] == 2 * self.density * gap:
                gap *= 2
        return np.array(loops)

    @property
    def steps(self) -> Integers:
        """The number of steps at each record."""
        return self.loops * self.inner

    @cached_property
    def rows(self) -> Array:
        """A in the basis of its right singular vectors."""
        return self.spectrum.left * self.spectrum.values

    @property
    def curvatures(self) -> Array:
        """The eigenvalues b_j of AᵀA/n."""
        return self.spectrum.values**2 / len(self.data)

    @cached_property
    def pull(self) -> Array:
        """Aᵀy/n in the same basis, with a row for each right-hand side."""
        return self.data.T @ self.rows / len(self.data)

    @cached_property
    def mean_moves(self) -> Array:
        """The factors that turn `pull` into the mean iterate, with a row for each record."""
        return moves(self.curvatures, self.step, self.steps[:, None])

    @cached_property
    def squared_bias(self) -> Array:
        """‖Ex − x†‖², with a row for each record and a column for each right-hand side."""
        truths = self.truth.T @ self.spectrum.right
        in_span = [
            np.sum((self.mean_moves * pull - truth) ** 2, axis=1)
            for pull, truth in zip(self.pull, truths, strict=True)
        ]
        # No iterate has the part of x† that lies outside the span of the singular vectors.
        unreachable = np.sum((self.truth - self.spectrum.right @ truths.T) ** 2, axis=0)
        return np.column_stack(in_span) + unreachable

    def relative(self, squares: Array) -> Array:
        """Turn squared distances into multiples of ‖x†‖. They are infinite after an overflow."""
        squares = np.where(np.isfinite(squares), squares, np.inf)
        # Rounding can take a variance of 0 below it.
        return np.sqrt(squares.clip(min=0)) / np.linalg.norm(self.truth, axis=0)


@dataclass(frozen=True)
class ErrorCurve:
    """The relative errors, with a row for each record and a column for each right-hand side.

    Attributes
    ----------
    error : array
        The root mean square of ‖x − x†‖/‖x†‖.
    bias : array
        The error of the mean iterate, by the formula of Lemma 3.1, which is right for A = A†.
    spread : array
        The standard deviation of the iterates.
    mean_gap : array
        The distance between the mean of the sampled runs and the formula's, in standard errors.
        It is NaN if nothing was sampled.
    rank : float
        The number of directions whose second moments are exact. It is NaN for sampled runs.
    """

    error: Array
    bias: Array
    spread: Array
    mean_gap: Array
    rank: float
