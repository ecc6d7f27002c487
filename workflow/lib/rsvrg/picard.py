"""The data's coefficients against the singular values, and the noise that they reveal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsvrg.arrays import Array
from rsvrg.spectrum import Spectrum

ENOUGH_OUTSIDE = 30  # dimensions of pure noise that estimate it well enough alone
EVIDENCE = 8.0  # the gain in 2 ln(likelihood) that a noise floor must bring


@dataclass(frozen=True)
class Picard:
    """All that a truncation rule may see."""

    values: Array  # σ_j
    coefficients: Array  # ⟨ψ_j, y⟩
    counts: Array  # singular directions behind each triplet: 1, but more for a Lanczos triplet
    outside: float  # the squared norm of y outside the triplets
    size: int  # n
    noise_level: float | None = None  # δ, if it is known

    @classmethod
    def of(cls, spectrum: Spectrum, data: Array, noise_level: float | None = None) -> "Picard":
        coefficients, outside = spectrum.split(data)
        counts = np.ones(spectrum.rank)
        return cls(spectrum.values, coefficients, counts, float(outside), len(data), noise_level)

    @property
    def data_norm(self) -> float:
        return float(np.sqrt(self.coefficients @ self.coefficients + self.outside))

    @property
    def residuals(self) -> Array:
        """‖Ax_J - y‖ for J = 1, 2, ..."""
        dropped = np.append(np.cumsum(self.coefficients[:0:-1] ** 2)[::-1], 0.0)
        return np.sqrt(dropped + self.outside)

    @cached_property
    def delta(self) -> float:
        """The norm of the noise: as given, or else estimated."""
        if self.noise_level is not None:
            return self.noise_level
        free = self.size - self.counts.sum()
        if free >= max(ENOUGH_OUTSIDE, self.size / 10):
            return float(np.sqrt(self.size * self.outside / free))
        return float(np.sqrt(self.size * self._fitted_variance(free)))

    def _fitted_variance(self, free: float) -> float:
        """Fit ⟨ψ_j, y⟩ ~ N(0, s² (1 + (σ_j/knee)^p)), p ≥ 2, by maximum likelihood on a grid.

        Noise shows as a floor under coefficients that should go on falling. Where no floor fits
        clearly better than none, as in a well-conditioned square system, the answer is 0.
        """
        logs = np.log(self.values)
        # The floor on the squares keeps exact zeros from looking like evidence.
        squares = self.coefficients**2 + (np.finfo(float).eps * self.data_norm) ** 2
        outside = self.outside if free >= 1 else 0.0
        total = self.counts.sum() + (free if free >= 1 else 0.0)
        knees = np.linspace(logs[-1] - 20, logs[0], 120)[:, None]  # the first: no floor in sight
        variances, misfits = [], []
        for power in (2, 2.5, 3, 4, 6):
            log_shape = np.logaddexp(0, power * (logs - knees))
            variance = (np.exp(-log_shape) @ squares + outside) / total
            variances.append(variance)
            misfits.append(total * np.log(variance) + log_shape @ self.counts)
        misfit = np.array(misfits)
        if free < 1 and misfit[:, 0].min() - misfit.min() < EVIDENCE:
            return 0.0
        return float(np.ravel(variances)[misfit.argmin()])
