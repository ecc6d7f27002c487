"""The data's coefficients against the singular values: all that a rule for J may see."""

from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum, truncation_residuals
from rsvrg.truncation.model import Model, power
from rsvrg.truncation.posterior import Posterior, weigh


@dataclass(frozen=True)
class Picard:
    model: Model
    coefficients: Array  # ⟨ψ_j, y⟩
    rest: Array  # y outside the triplets
    noise_level: float | None = None  # δ, if it is known
    explained: float = 0.0  # what a prior or an unpenalized part has already taken of ‖y‖²

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        data: Array,
        noise_level: float | None = None,
        model: Model | None = None,
    ) -> "Picard":
        """Many right-hand sides are quicker if they share one `model` of the spectrum."""
        coefficients = spectrum.left.T @ data
        rest = data - spectrum.left @ coefficients
        return cls(model or Model.of(spectrum), coefficients, rest, noise_level)

    @property
    def values(self) -> Array:
        return self.model.values

    @property
    def size(self) -> float:
        return self.model.size

    @property
    def data_norm(self) -> float:
        return float(np.sqrt(self.coefficients @ self.coefficients + self.rest @ self.rest))

    @property
    def residuals(self) -> Array:
        """‖Ax_J - y‖ for J = 1, 2, ..."""
        return truncation_residuals(self.coefficients, self.rest @ self.rest)

    @property
    def delta(self) -> float:
        """The norm of the noise: as given, or else estimated. It is 0 if no noise shows."""
        return self.posterior.delta if self.noise_level is None else self.noise_level

    @cached_property
    def posterior(self) -> Posterior:
        model, energy = self.model, self.data_norm**2 + self.explained or 1.0
        # A total among the rows, or a mean taken off, leaves an exact zero in noisy data too.
        if 0 < model.spare <= 2 and self.rest @ self.rest < 1e-24 * energy:
            model = replace(model, size=model.counts.sum())
        bands = np.add.reduceat(power(self.rest), model.bands)
        return weigh(model, self.coefficients, bands, self.noise_level or None, energy)
