"""Example solutions as a prior: x = mean + Kz, where KKᵀ is their covariance.

The columns of AK are the data that the examples would give, so they cost one product each, and
only AK is decomposed. Its rank-J truncation is the learned operator on which rSVRG runs. Each
coefficient of z has variance 1, so the posterior has a single candidate. Its mean is Tikhonov's
answer with λ equal to the noise's standard deviation, and J counts the σ_j above that.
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

NOISE_LEVELS = 4000  # tried between the data's size and their rounding, under 1% apart


def read_examples(examples: Any, unknowns: int) -> tuple[Array, Array]:
    """Their mean, and K."""
    X = dense_array(examples, "examples")
    if X.ndim not in (1, 2) or len(X) != unknowns:
        flat = X.ndim > 1 and X[:1].size == unknowns
        raise InputError(
            f"examples has the shape {X.shape}, but an example needs the length {unknowns}, the "
            "number of columns of A. Give one example in each column"
            + (": flatten each, and transpose." if flat else ".")
        )
    if (count := X.size // unknowns) < 2:
        raise InputError(
            f"there are too few examples: {count}. Give at least 2, and better hundreds. A single "
            "reference x goes in prior."
        )
    K = X - (mean := X.mean(axis=1))[:, None]
    if norm(K) <= RANK_TOLERANCE * norm(X):
        raise InputError(
            "the examples are all the same, which is too few. A single reference x goes in prior."
        )
    K /= np.sqrt(count - 1)
    return mean, np.transpose(np.linalg.qr(K.T, "r")) if count > unknowns else K


class Learned(StandardForm):
    def __init__(self, matrix: Operator, factor: Array) -> None:
        check_entries("the product of A with the examples", matrix.shape[0] * factor.shape[1])
        super().__init__(matrix @ factor)
        self.factor = factor

    def lift(self, z: Array, data: Array) -> Array:
        return self.factor @ z

    def lengths(self, *factors: Array) -> Array:
        return norm(self.factor @ factors[0], axis=0)

    def variance(self, responses: Array) -> Array:
        return super().variance(self.factor @ responses)


class LearnedPicard(Picard):
    """b_j ~ N(0, σ_j² + s²), with the s that is given or else the likeliest."""

    @cached_property
    def posterior(self) -> Posterior:
        signal, b, size = self.values**2, self.coefficients, self.size
        tried = self.data_norm**2 * np.geomspace(ROUNDING**2, 1, NOISE_LEVELS)
        tried = np.array([self.noise_level**2 / size]) if self.noise_level else tried
        variances, spare = signal + tried[:, None], self.model.spare
        costs = np.sum(b**2 / variances + np.log(variances), axis=1)
        costs += (self.rest @ self.rest / tried + spare * np.log(tried)) * (spare > 0)
        # Noise far below every σ_j leaves the cost flat. Of equally likely ones, take the least.
        noise = tried[np.argmax(costs <= costs.min() + EQUAL_LOSS)]
        kept = signal / (signal + noise)
        lost = noise / (signal + noise)
        c = self.model.gauge * b / self.values
        found = Posterior.around(kept * c, np.sum(lost * self.model.gauge**2), noise * size)
        return replace(found, unfiltered=c, evidence=-costs.min() / 2)
