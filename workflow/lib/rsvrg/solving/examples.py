"""The keyword `examples`: solutions of the kind that is sought, taken as a normal prior.

    x = mean + Kz,  z ~ N(0, I)

Here `mean` is the mean of the examples, and KKᵀ is their covariance. The columns of AK are the data
that the examples would give, so they cost one product each, and only AK is decomposed. Its
truncation to rank J is the *learned operator* on which rSVRG runs.

With the singular values σ_j of AK, and white noise of variance s², the data have the coefficients

    b_j ~ N(0, σ_j² + s²).

So the posterior has a single candidate, where that of `rsvrg.truncation` has many. Its mean is
Tikhonov's answer with λ = s, and J counts the σ_j above s.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Operator, check_entries
from rsvrg.concurrency import cached_property
from rsvrg.errors import InputError
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import EQUAL_LOSS, ROUNDING, Posterior
from rsvrg.validation import dense_array

# So many values of s are tried, from the rounding of y up to its norm. They are under 1% apart.
NOISE_LEVELS = 4000


def read_examples(examples: Any, unknowns: int) -> tuple[Array, Array]:
    """Check the keyword, and compute the prior that it gives.

    Parameters
    ----------
    examples : array_like
        An example of x in each column.
    unknowns : int
        The number of columns of A.

    Returns
    -------
    array
        The mean of the examples.
    array
        K, with at most as many columns as rows.
    """
    X = dense_array(examples, "examples")
    if X.ndim not in (1, 2) or len(X) != unknowns:
        examples_come_first = X.ndim > 1 and X[:1].size == unknowns
        advice = ": flatten each, and transpose." if examples_come_first else "."
        raise InputError(
            f"examples has the shape {X.shape}, but an example needs the length {unknowns}, the "
            f"number of columns of A. Give one example in each column{advice}"
        )
    count = X.size // unknowns
    if count < 2:
        raise InputError(
            f"there are too few examples: {count}. Give at least 2, and better hundreds. A single "
            "reference x goes in prior."
        )

    mean = X.mean(axis=1)
    K = X - mean[:, None]
    if norm(K) <= RANK_TOLERANCE * norm(X):
        raise InputError(
            "the examples are all the same, which is too few. A single reference x goes in prior."
        )
    K /= np.sqrt(count - 1)

    if count > unknowns:  # a square factor gives the same KKᵀ with fewer products
        K = np.transpose(np.linalg.qr(K.T, mode="r"))
    return mean, K


class Learned(StandardForm):
    """The system AKz ≈ y, where x and y are taken relative to the examples' mean.

    Parameters
    ----------
    matrix : operator
        A.
    factor : array
        K.
    """

    def __init__(self, matrix: Operator, factor: Array) -> None:
        check_entries("the product of A with the examples", matrix.shape[0] * factor.shape[1])
        super().__init__(matrix @ factor)
        self.factor = factor

    def lift(self, z: Array, data: Array) -> Array:
        return self.factor @ z

    def lengths(self, directions: Array, combinations: Array | None = None) -> Array:
        changes = self.factor @ directions
        if combinations is not None:
            changes = changes @ combinations
        return norm(changes, axis=0)

    def variance(self, responses: Array) -> Array:
        return super().variance(self.factor @ responses)


class LearnedPicard(Picard):
    """The data in the singular basis of AK, where only s is unknown."""

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior for the s that δ gives, or else for the likeliest s."""
        if self.noise_level:
            trial_variances = np.array([self.noise_level**2 / self.size])
        else:
            trial_variances = self.data_norm**2 * np.geomspace(ROUNDING**2, 1, NOISE_LEVELS)
        deviances = self._deviances(trial_variances)

        # All s far below the last σ_j are equally likely. Of such ties, take the smallest s.
        likeliest = np.argmax(deviances <= deviances.min() + EQUAL_LOSS)
        noise_variance = trial_variances[likeliest]

        # Each coefficient of z keeps a share of b_j/σ_j as its mean, and the rest of 1 as variance.
        signal_variances = self.values**2
        kept = signal_variances / (signal_variances + noise_variance)
        z_variances = noise_variance / (signal_variances + noise_variance)

        lengths = self.model.vector_norms
        unfiltered = lengths * self.coefficients / self.values
        posterior = Posterior.around(
            kept * unfiltered,
            variance=np.sum(z_variances * lengths**2),
            noise=noise_variance * self.size,
        )
        return replace(posterior, unfiltered=unfiltered, log_evidence=-deviances.min() / 2)

    def _deviances(self, noise_variances: Array) -> Array:
        """-2 ln(likelihood) for each s², up to a constant."""
        variances = self.values**2 + noise_variances[:, None]
        deviances = np.sum(self.coefficients**2 / variances + np.log(variances), axis=1)

        # The part of y outside the triplets is noise alone.
        outside_dimensions = self.model.outside_dimensions
        if outside_dimensions > 0:
            outside_misfit = self.rest @ self.rest / noise_variances
            deviances += outside_misfit + outside_dimensions * np.log(noise_variances)
        return deviances
