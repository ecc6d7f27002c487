"""What the data say about a system: its regularized answers, and how good each is likely to be.

The answers x_1, x_2, ... are ever less regularized, and the index of one is its *truncation level*.
`svd_analysis` takes them from singular triplets, and `krylov_analysis` from conjugate gradients.
`column_analysis` lets the columns of a large regression stand for triplets.

The posterior of `rsvrg.truncation` has several *candidates* for how large signal and noise are, and
a weight for each. Under each candidate, any answer has an expected squared error.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.solving.thresholds import DOUBT, FAR
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import Posterior
from rsvrg.truncation.rules import Rule, auto

SURPRISE = 1e-3  # a chance that is too small to believe
MEDIAN_OF_NORMAL = 0.6745  # the median size of a standard normal number
NOTICEABLE_SHARE = 1e-4  # of ‖y‖², which is 1% of its norm
CURVE_CORRELATION = 0.96  # such a residual is a curve, five times the size of the scatter about it
STRENGTH_STEP = 1 / 8  # between the logarithms of two neighbouring λ
STRENGTH_MARGIN = 100  # the λ that are tried reach this factor beyond the singular values


def is_white(residual: Array) -> bool:
    """Whether neighbouring entries are no more correlated than chance allows."""
    largest_correlation = np.sqrt(-2 * np.log(SURPRISE) / len(residual))
    covariance = residual[1:] @ residual[:-1]
    return bool(abs(covariance) <= largest_correlation * (residual @ residual))


def is_smooth(residual: Array, correlation: float = 1 / 2) -> bool:
    """Whether neighbouring entries are more correlated than this."""
    return bool(residual[1:] @ residual[:-1] > correlation * (residual @ residual))


@dataclass(frozen=True)
class Data:
    """A right-hand side in standard form, and what the user says of its noise."""

    values: Array
    size: int  # the number of rows with independent noise
    explained: float  # what a prior or an unpenalized part has already taken of ‖y‖²
    delta: float | None  # from `noise_level`; it binds
    delta_from_sigma: float | None  # from `sigma`; it holds unless the data contradict it

    @property
    def stated_delta(self) -> float | None:
        """The norm of the noise by either keyword."""
        return self.delta_from_sigma if self.delta is None else self.delta

    def less(self, fitted: Array) -> "Data":
        """What a fit leaves of these data. The noise is still in it."""
        rest = self.values - fitted
        newly_explained = max(float(self.values @ self.values - rest @ rest), 0.0)
        return replace(self, values=rest, explained=self.explained + newly_explained)

    def is_too_large_for_noise(self, misfit: float) -> bool:
        """Whether a misfit is far above the stated noise, or with none stated, a large share."""
        if self.stated_delta:
            return bool(misfit > FAR * self.stated_delta)
        return bool(misfit**2 > DOUBT * self._energy)

    def matches_stated_noise(self, misfit: float) -> bool:
        """Whether a misfit is about what the user says that the noise is."""
        stated = self.stated_delta
        return bool(stated and stated / FAR <= misfit <= FAR * stated)

    def looks_like_signal(self, residual: Array) -> bool:
        """Whether a residual is too smooth for noise. The smaller it is, the more that takes."""
        share = residual @ residual / self._energy
        if share > DOUBT:
            return is_smooth(residual)
        return bool(share > NOTICEABLE_SHARE) and is_smooth(residual, CURVE_CORRELATION)

    @property
    def _energy(self) -> float:
        """The user's ‖y‖²."""
        return float(self.values @ self.values) + self.explained


class Analysis(ABC):
    """The answers at each truncation level, and the posterior that judges them.

    Parameters
    ----------
    picard : Picard
        The data's coefficients against the singular values. It has no noise level.
    data : Data

    Attributes
    ----------
    kind : {"exact", "randomized", "lanczos"}
        Where the triplets come from.
    has_true_triplets : bool
        The triplets are singular triplets of A, and do not each stand for a cluster of them.
    is_complete : bool
        They are all that A has.
    reason : str
        "direct" if the analysis ran to its end, and otherwise what cut it short.
    """

    kind: str
    has_true_triplets: bool
    is_complete = False
    reason = "direct"

    def __init__(self, picard: Picard, data: Data) -> None:
        self.picard = replace(picard, explained=data.explained)
        self.data = data

    @property
    def classical_picard(self) -> Picard:
        """The levels as a classical rule for J must see them: one triplet for each."""
        return self.picard

    def errors(self, posterior: Posterior) -> Array:
        """The expected squared error, with a row for each candidate and a column for each level."""
        return posterior.truncation_errors

    @abstractmethod
    def truncated(self, level: int) -> Array:
        """The answer z at a truncation level, counted from 1."""

    @abstractmethod
    def coordinates(self, z: Array) -> Array:
        """⟨φ_j, z⟩ for each of the posterior's triplets."""

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior that chooses the answer. It obeys a `noise_level` above 0."""
        if self.data.delta:
            return self._posterior_given(self.data.delta)
        return self.critical_posterior

    @cached_property
    def critical_posterior(self) -> Posterior:
        """The posterior that judges an answer. It drops a stated noise that the data contradict."""
        unaided = self.picard.posterior
        stated = self.data.stated_delta
        if not stated:
            return unaided
        aided = self.posterior if self.data.delta else self._posterior_given(stated)
        is_plausible = aided.log_evidence - unaided.log_evidence > np.log(SURPRISE)
        return aided if is_plausible else unaided

    @property
    def delta(self) -> float:
        """The norm of the noise: from `noise_level`, or else as the posterior has it."""
        if self.data.delta is None:
            return self.critical_posterior.delta
        return self.data.delta

    def level(self, rule: Rule | int) -> int:
        """The truncation level that a rule picks. A number is cut down to the levels that exist."""
        if not callable(rule):
            return min(rule, len(self.classical_picard.values))
        if rule is auto and self.data.delta != 0:
            return self.posterior.best(self.errors(self.posterior)) + 1
        return rule(replace(self.classical_picard, noise_level=self.delta))

    def errors_of(self, z: Array) -> Array:
        """The expected squared error of any answer, by candidate of the critical posterior."""
        coordinates = self.coordinates(z)
        vector_norms = np.asarray(self.picard.model.vector_norms)
        errors = self.critical_posterior.errors(vector_norms * coordinates[None])[:, 0]
        if self.is_complete:
            return errors
        beyond_triplets = max(0.0, z @ z - coordinates @ coordinates)
        return errors + beyond_triplets * vector_norms.min() ** 2

    @cached_property
    def strength(self) -> float:
        """Tikhonov's λ with the least expected log error."""
        if self.data.delta == 0:
            return 0.0
        errors = self.posterior.errors(self.tikhonov_coefficients(self._strengths))
        return float(self._strengths[self.posterior.best(errors)])

    @property
    def least_positive_strength(self) -> float:
        """The least λ above 0 that `strength` can be."""
        return float(self._strengths[-2])

    def next_weaker(self, strength: float) -> float:
        """A λ that is one step of the grid below this one."""
        return strength * self._strengths[1] / self._strengths[0]

    def tikhonov_coefficients(self, strengths: Array) -> Array:
        """Tikhonov's answer as the posterior measures it, with a row for each λ."""
        values = self.picard.values
        gains = values / (values**2 + strengths[:, None] ** 2)
        return self.picard.model.vector_norms * gains * self.picard.coefficients

    def tikhonov_norm(self, strength: float) -> float:
        """‖z‖ of Tikhonov's answer on the known triplets."""
        coefficients = self.tikhonov_coefficients(np.array([strength]))
        return float(np.linalg.norm(coefficients / self.picard.model.vector_norms))

    @cached_property
    def _strengths(self) -> Array:
        """The λ to choose from, down to 0. They count from σ_1, which rounding hardly moves."""
        largest = self.picard.values[0] * STRENGTH_MARGIN
        least = self.picard.values[-1] * (1 / STRENGTH_MARGIN)
        log_falls = np.arange(0, np.log(largest / least), STRENGTH_STEP)
        return np.append(largest * np.exp(-log_falls), 0.0)

    def _posterior_given(self, delta: float) -> Posterior:
        return replace(self.picard, noise_level=delta).posterior


class TripletAnalysis(Analysis):
    """An analysis that has vectors for its triplets, so that a method can work on them."""

    @abstractmethod
    def spectrum(self, level: int | None = None) -> Spectrum:
        """Triplets whose least-squares solution is that level's answer. By default, all known."""
