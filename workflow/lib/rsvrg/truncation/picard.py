"""The data's coefficients against the singular values, and the noise that they reveal."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import Spectrum, truncation_residuals
from rsvrg.linalg.svd import GRADED
from rsvrg.truncation.signal_model import models

ENOUGH_OUTSIDE = 30  # dimensions of pure noise that estimate it well enough alone
EVIDENCE = 8.0  # the gain in 2 ln(likelihood) that a noise floor must bring
WELL_CONDITIONED = 100.0  # σ_1/σ_last


@dataclass(frozen=True)
class Picard:
    """All that a truncation rule may see."""

    values: Array  # σ_j
    coefficients: Array  # ⟨ψ_j, y⟩
    counts: Array  # singular directions behind each triplet: 1, but more for a Lanczos triplet
    outside: float  # the squared norm of y outside the triplets
    size: int  # n
    noise_level: float | None = None  # δ, if it is known
    regression: bool = False  # A is tall, of full rank, and has columns in different units
    full_rank: bool = False  # A is tall, and the triplets are all of it
    vectors: tuple[Array, Array] | None = field(default=None, repr=False)  # the ψ_j, and y
    lengths: Array | None = None  # under a penalty, the norm in x of each right vector

    @classmethod
    def of(cls, spectrum: Spectrum, data: Array, noise_level: float | None = None) -> "Picard":
        coefficients, outside = spectrum.split(data)
        counts = np.ones(spectrum.rank)
        full_rank = spectrum.rank == len(spectrum.right) < len(data)
        norms = np.sqrt(spectrum.right**2 @ spectrum.values**2) if full_rank else np.ones(1)
        regression = bool(norms.max() > GRADED * norms.min())
        facts = float(outside), len(data), noise_level, regression, full_rank
        return cls(spectrum.values, coefficients, counts, *facts, (spectrum.left, data))

    def for_x(self) -> "Picard":
        """A copy whose singular values say how noise is amplified in x itself, under a penalty."""
        if self.lengths is None:
            return self
        known = self.delta or self.noise_level
        return replace(self, values=self.values / self.lengths, lengths=None, noise_level=known)

    @property
    def well_conditioned(self) -> bool:
        return bool(self.values[0] <= WELL_CONDITIONED * self.values[-1])

    @property
    def noise_std(self) -> float:
        return max(self.delta / math.sqrt(self.size), self.rounding)

    @property
    def data_norm(self) -> float:
        return float(np.sqrt(self.coefficients @ self.coefficients + self.outside))

    @property
    def rounding(self) -> float:
        """The error of a coefficient when the data are exact."""
        return float(np.finfo(float).eps * self.data_norm)

    @property
    def residuals(self) -> Array:
        """‖Ax_J - y‖ for J = 1, 2, ..."""
        return truncation_residuals(self.coefficients, self.outside)

    @cached_property
    def delta(self) -> float:
        """The norm of the noise: as given, or else estimated."""
        if self.noise_level is not None:
            return self.noise_level
        free = self.size - self.counts.sum()  # dimensions in which y is pure noise
        outside, free = (self.outside, free) if free >= 1 else (0.0, 0.0)
        variance = outside / free if free else 0.0
        if free < max(ENOUGH_OUTSIDE, self.size / 10):
            floor = self._floor(outside, free)
            if floor is not None and not _implausibly_small(outside / floor, free):
                variance = floor
        return math.sqrt(self.size * variance)

    def _floor(self, outside: float, free: float) -> float | None:
        """s² of the most likely signal model, if the coefficients do fall onto a floor.

        That model must fit clearly better than signal alone, and than noise alone. In a
        well-conditioned system nothing tells the two apart.
        """
        if self.well_conditioned:
            return None
        family, total = models(self.values), self.counts.sum() + free
        squares = self.coefficients**2 + self.rounding**2  # an exact zero is no evidence
        variances = (family.noise_share @ squares + outside) / total
        misfit = total * np.log(variances) + family.log_variance @ self.counts
        noise_alone = total * np.log((squares.sum() + outside) / total)
        if self.lengths is not None:  # what a penalty leaves free may be all of the signal
            noise_alone = np.inf
        evidence = min(misfit[family.noiseless].min(), noise_alone) - misfit.min()
        return float(variances[misfit.argmin()]) if evidence >= EVIDENCE else None


def _implausibly_small(chi_squared: float, freedom: float) -> bool:
    """Whether chance gives so small a value less than once in 1e4, by a bound on the lower tail."""
    half = freedom / 2
    if not half or not chi_squared:
        return bool(half)
    return half * math.log(chi_squared / 2) - math.lgamma(half + 1) < math.log(1e-4)
