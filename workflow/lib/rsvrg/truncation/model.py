"""The Bayesian model of the data, from which `solve` takes J, λ, the noise and its warnings.

The model is our own. It has no proof, and its constants were tuned on test problems.

Notation
--------
A = Σ σ_j ψ_j φ_jᵀ is the singular value decomposition, with σ_1 ≥ σ_2 ≥ ... The data y have the
coefficients b_j = ⟨ψ_j, y⟩. If they were exact, x would have the coefficients b_j/σ_j along the
φ_j. The part of y that is orthogonal to all ψ_j lies *outside the triplets*, and holds no signal.

The distribution of the coefficients
------------------------------------
The b_j are normal, with mean 0 and a variance that has a wanted and an unwanted part:

    b_j ~ N(0, s² (wanted_j + unwanted_j))
    wanted_j   = rough_j + K_j signal_j
    unwanted_j = noise_j + K_j error_j

    s²        The common scale. With white noise alone, it is the variance of that noise.
    signal_j  What x contributes. As a rule it is a multiple of (σ_j/κ)^p. The *knee* κ is the
              singular value at which the signal sinks into the rest, and p says how fast it falls.
              Any p from -6 to 6 is possible, but one below 2 is taken to be rare.
    rough_j   What a rough part of x contributes, whose own coefficients do not fall at all.
    noise_j   The random noise. It is 1 if that is white.
    error_j   A systematic error, such as that of a drift or a slightly wrong A.
    K_j       A random factor. It is mostly 1, but now and then far more, because some coefficients
              of a real x stand out from their neighbours.

The prior
---------
A *candidate* is one choice of signal_j, rough_j, noise_j and error_j for all j, with a prior
weight. A *scenario* is a family of candidates that differ in the signal's fall, such as "white
noise, with any κ and p on a grid". `scenarios` defines them all. There are a few thousand
candidates in total.

The likelihood
--------------
Neighbouring coefficients are pooled into groups, which share their variances and their K. The part
of y outside the triplets adds further groups, one for each band of frequencies. `groups` gives the
details. Let m_g be the mean square of y in group g, and let the group count as w_g observations.
With v_g(K) = wanted_g + unwanted_g, the likelihood of a candidate is, up to a constant,

    Π_g Σ_K P(K) (s² v_g(K))^(-w_g/2) exp(-w_g m_g / (2 s² v_g(K))).

`inference` fits s² for each candidate, and multiplies this likelihood by the prior weight.
`posterior` then chooses the answer with the least expected error.
"""

from dataclasses import dataclass, field

import numpy as np

from rsvrg.arrays import Array, Flags
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.truncation.columns import Columns
from rsvrg.truncation.groups import Groups
from rsvrg.truncation.scenarios import Scenario, Traits, all_scenarios

# Each value of K, and its probability P(K). They were tuned with the constants of `scenarios`.
K_PROBABILITIES = {1: 0.95, 30: 0.035, 10_000: 0.015}

SMOOTHING_TREND = 1 / 2  # A smooths if the rank correlation of j and ψ_j's roughness exceeds this
DERIVATIVE_RATIO = 10  # A differentiates if ψ_1 is this many times as rough as the last ψ_j
WELL_CONDITIONED = 1e3  # σ_1 over the last σ_j
RANDOM_ROUGHNESS = 2  # that of a random unit vector
LEADING = 5  # so many ψ_j tell whether the rows are in some order


@dataclass(frozen=True)
class Model:
    """The part of the model that does not depend on y, so that many right-hand sides can share it.

    Attributes
    ----------
    values : array
        The singular values σ_j, largest first.
    counts : array
        How many singular directions each triplet stands for. That is 1 for a true triplet, and more
        for a Lanczos triplet, which stands for a cluster of true ones.
    size : float
        The number of independent rows of A.
    left : array, optional
        The ψ_j as columns, if they are known.
    lengths : array, optional
        Under a penalty, the triplets belong to the standard form, whose unknown is not x. This is
        then the norm in x of each φ_j.
    columns : Columns
        What the columns of A are like. By default they are not those of a regression.
    """

    values: Array
    counts: Array
    size: float
    left: Array | None = None
    lengths: Array | None = None
    columns: Columns = field(default_factory=Columns)

    @classmethod
    def of(cls, spectrum: Spectrum, size: int = 0, lengths: Array | None = None) -> "Model":
        """Build the model for true singular triplets.

        Parameters
        ----------
        spectrum : Spectrum
            All triplets of A, or the leading ones.
        size : int
            The number of independent rows. 0 means that all rows are independent.
        lengths : array, optional
            Under a penalty, the norm in x of each φ_j.

        Returns
        -------
        Model
        """
        size = size or len(spectrum.left)
        return cls(
            values=spectrum.values,
            counts=np.ones(spectrum.rank),
            size=size,
            left=spectrum.left,
            lengths=lengths,
            columns=Columns.of(spectrum, size) if lengths is None else Columns(),
        )

    @property
    def vector_norms(self) -> Array | float:
        """The norm in x of each φ_j, which is 1 without a penalty."""
        return 1.0 if self.lengths is None else self.lengths

    @property
    def outside_dimensions(self) -> float:
        """The number of dimensions that y has outside the triplets."""
        return max(0.0, float(np.round(self.size - self.counts.sum())))

    @cached_property
    def groups(self) -> Groups:
        """The groups into which the coefficients are pooled."""
        return Groups(
            self.values, self.counts, self.left, outside_dimensions=self.outside_dimensions
        )

    @cached_property
    def candidates(self) -> list["Candidates"]:
        """The candidates of each scenario that is possible for this A."""
        scenarios = all_scenarios(self.groups, self._traits())
        return [Candidates.of(scenario, self.groups) for scenario in scenarios]

    @property
    def is_regression(self) -> bool:
        """Whether A looks like the design matrix of a regression, and not like a sampled kernel."""
        columns = self.columns
        if not columns.are_determined:
            return False
        if columns.are_graded or columns.include_constant:
            return True
        # The rows of a kernel come in order, so that its leading ψ_j are smooth.
        assert self.left is not None
        return bool(np.median(_roughness(self.left[:, :LEADING])) > RANDOM_ROUGHNESS / 2)

    def _traits(self) -> Traits:
        """Tell what kind of operator A is, from how the roughness of the ψ_j changes with j."""
        rank = len(self.values)
        smooths = False
        ends_smooth = False
        if self.left is not None and rank >= 2:
            roughness = _roughness(self.left)
            trend = np.corrcoef(roughness.argsort(), np.arange(rank))[0, 1]
            smooths = trend > SMOOTHING_TREND
            ends_smooth = DERIVATIVE_RATIO * roughness[-1] < roughness[0]

        condition = self.values[0] / self.values[-1]
        return Traits(
            rank=rank,
            outside_dimensions=self.outside_dimensions,
            has_left_vectors=self.left is not None,
            has_penalty=self.lengths is not None,
            smooths=smooths,
            ends_smooth=ends_smooth,
            well_posed=not self.outside_dimensions and condition < WELL_CONDITIONED,
            graded=self.columns.are_graded,
            uncentred=self.columns.are_uncentred,
        )


def _roughness(vectors: Array) -> Array:
    """For each column, the sum of the squared differences between neighbouring entries."""
    return np.sum(np.diff(vectors, axis=0) ** 2, axis=0)


@dataclass(frozen=True)
class Candidates:
    """The terms of the likelihood that depend neither on y nor on s², for some candidates.

    `log_prior` has an entry for each candidate. The other arrays have three axes: the value of K,
    the candidate, and the group. Index 0 on the first axis is for K = 1.
    """

    log_prior: Array  # ln of the prior weight
    wanted: Array  # rough + K signal
    unwanted: Array  # noise + K error
    noise: Array  # the same without the error
    precision: Array  # 1/v, where v = wanted + unwanted
    log_factor: Array  # ln(P(K) v^(-w/2))

    @classmethod
    def of(cls, scenario: Scenario, groups: Groups) -> "Candidates":
        """Tabulate the candidates of one scenario."""
        K = np.array(list(K_PROBABILITIES), float)[:, None, None]
        probabilities = np.array(list(K_PROBABILITIES.values()))[:, None, None]

        wanted = scenario.rough + K * scenario.signal
        unwanted = np.broadcast_to(scenario.noise + K * scenario.error, wanted.shape)
        variance = wanted + unwanted
        return cls(
            log_prior=np.log(scenario.prior),
            wanted=wanted,
            unwanted=unwanted,
            noise=np.broadcast_to(scenario.noise, wanted.shape),
            precision=1 / variance,
            log_factor=np.log(probabilities) - groups.weights / 2 * np.log(variance),
        )

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        """Put the candidates of several scenarios one after another."""
        return cls(
            log_prior=np.concatenate([part.log_prior for part in parts]),
            wanted=np.concatenate([part.wanted for part in parts], axis=1),
            unwanted=np.concatenate([part.unwanted for part in parts], axis=1),
            noise=np.concatenate([part.noise for part in parts], axis=1),
            precision=np.concatenate([part.precision for part in parts], axis=1),
            log_factor=np.concatenate([part.log_factor for part in parts], axis=1),
        )

    def select(self, chosen: Flags) -> "Candidates":
        """Keep the candidates for which `chosen` is true."""
        return Candidates(
            log_prior=self.log_prior[chosen],
            wanted=self.wanted[:, chosen],
            unwanted=self.unwanted[:, chosen],
            noise=self.noise[:, chosen],
            precision=self.precision[:, chosen],
            log_factor=self.log_factor[:, chosen],
        )
