"""One right-hand side y, as its coefficients b_j = ⟨ψ_j, y⟩ beside the singular values σ_j.

That is what a Picard plot shows, and all that a rule for J may see.
"""

from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum, truncation_residuals
from rsvrg.truncation.inference import weigh
from rsvrg.truncation.model import Model
from rsvrg.truncation.posterior import Posterior

# Noisy data can still obey a few equations exactly, as when one row is the total of the others, or
# the mean was taken off. Up to this many dimensions without any noise are put down to that.
MOST_CONSTRAINTS = 2
ZERO_ENERGY = 1e-24  # a squared norm below this share of ‖y‖² counts as an exact zero


@dataclass(frozen=True)
class Picard:
    """The data in the singular basis of A.

    Attributes
    ----------
    model : Model
        The singular values, and all else that does not depend on y.
    coefficients : array
        The b_j.
    rest : array
        The part of y outside the triplets: y - Σ b_j ψ_j.
    noise_level : float, optional
        δ, the norm of the noise, if it is known.
    explained : float
        How much of the user's ‖y‖² a prior or an unpenalized part has already accounted for.
    """

    model: Model
    coefficients: Array
    rest: Array
    noise_level: float | None = None
    explained: float = 0.0

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        data: Array,
        noise_level: float | None = None,
        model: Model | None = None,
    ) -> "Picard":
        """Expand the data in the left singular vectors.

        Parameters
        ----------
        spectrum : Spectrum
            All triplets of A, or the leading ones.
        data : array
            The vector y.
        noise_level : float, optional
            δ, if it is known.
        model : Model, optional
            The model for `spectrum`. Many right-hand sides are quicker if they share one.

        Returns
        -------
        Picard
        """
        coefficients = spectrum.left.T @ data
        return cls(
            model=model or Model.of(spectrum),
            coefficients=coefficients,
            rest=data - spectrum.left @ coefficients,
            noise_level=noise_level,
        )

    @property
    def values(self) -> Array:
        """The singular values σ_j."""
        return self.model.values

    @property
    def size(self) -> float:
        """The number of independent rows."""
        return self.model.size

    @property
    def data_norm(self) -> float:
        """‖y‖."""
        return float(np.sqrt(self.coefficients @ self.coefficients + self.rest @ self.rest))

    @property
    def residuals(self) -> Array:
        """‖Ax_J - y‖ for J = 1, 2, ..., where x_J is the truncated-SVD solution."""
        return truncation_residuals(self.coefficients, self.rest @ self.rest)

    @property
    def delta(self) -> float:
        """The norm of the noise: as given, or else estimated. It is 0 if no noise shows."""
        return self.posterior.delta if self.noise_level is None else self.noise_level

    @cached_property
    def posterior(self) -> Posterior:
        """What these data say about x and the noise."""
        data_energy = self.data_norm**2 + self.explained
        if data_energy == 0:
            data_energy = 1.0

        model = self.model
        rest_is_zero = self.rest @ self.rest < ZERO_ENERGY * data_energy
        if rest_is_zero and 0 < model.outside_dimensions <= MOST_CONSTRAINTS:
            # These dimensions would suggest that the data are exact, so leave them out.
            model = replace(model, size=model.counts.sum())

        return weigh(
            model,
            coefficients=self.coefficients,
            outside=self.rest,
            noise_level=self.noise_level or None,  # the model cannot take δ = 0, and estimates it
            data_energy=data_energy,
        )
