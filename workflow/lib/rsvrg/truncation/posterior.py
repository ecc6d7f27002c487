"""What the data say about x, once they have weighed the candidates of `model`.

Each candidate m gives x's coefficients c_j = b_j/σ_j a mean μ_mj and a variance, and so any
answer z an expected squared error e_m(z) = ‖z - μ_m‖² + E_m‖x - μ_m‖². Among answers we take the
least mean of ln e_m(z), since the candidates' errors differ by orders of magnitude. An answer is in
doubt as far as the candidates agree that some truncation would be several times better.

Each share and each error is a sum of terms that are not negative, and never a difference of two
larger numbers. 1/σ_j² reaches 1e26/σ_1², and would let the rounding of a difference choose J.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import dropped_energy
from rsvrg.truncation.model import Model, Table

# These were chosen with the model's own constants.
MOSTLY_SIGNAL = 10  # the prior weight falls by exp(-this × share²) with the noise's share of ‖y‖²
EXACT_ENOUGH = 1e-4  # all errors below this share of ‖x‖ count alike
BAD = 5  # times the best truncation's error

ROUNDING = 10 * np.finfo(float).eps  # of ‖y‖: more than what rounding puts into a coefficient
EQUAL_LOSS = 1e-6  # two logarithms this close are a tie, which rounding must not break
FINALISTS = 300  # candidates that are weighed in full; more score the same


@dataclass(frozen=True)
class Posterior:
    """Each array has a row for each candidate."""

    weights: Array
    means: Array  # of x's coefficients
    variances: Array  # E‖x - mean‖²
    noises: Array  # E‖noise‖², or 0 where none shows
    colors: Array  # the error in the first J coefficients, over what white noise of that norm gives
    unfiltered: Array  # the c_j
    evidence: float  # ln of the data's likelihood

    @classmethod
    def around(cls, x: Array, variance: float, noise: float) -> "Posterior":
        """A single candidate, with white noise."""
        return cls(
            weights=np.ones(1),
            means=x[None],
            variances=np.array([variance]),
            noises=np.array([noise]),
            colors=np.ones((1, len(x))),
            unfiltered=x,
            evidence=0.0,
        )

    @property
    def _least_errors(self) -> Array:
        """The error of each candidate's own mean, with the floor below which all count alike."""
        moments = np.sum(self.means**2, axis=1) + self.variances
        return self.variances + EXACT_ENOUGH**2 * moments + np.finfo(float).tiny

    def errors(self, answers: Array) -> Array:
        """By candidate and answer. Each row of `answers` holds an x's coefficients."""
        from scipy.spatial.distance import cdist

        return cdist(self.means, answers, "sqeuclidean") + self._least_errors[:, None]

    @property
    def truncation_errors(self) -> Array:
        """By candidate and J."""
        in_kept = np.cumsum((self.unfiltered - self.means) ** 2, axis=1)
        in_dropped = dropped_energy(self.means.T).T
        return in_kept + in_dropped + self._least_errors[:, None]

    def best(self, errors: Array) -> int:
        """The answer to take. Of equally good ones it is the last."""
        loss = self.weights @ np.log(errors)
        return int(np.flatnonzero(loss <= loss.min() + EQUAL_LOSS)[-1])

    def doubt(self, errors: Array, rivals: Array) -> float:
        """The chance that an answer with these errors is BAD beside the best of its rivals."""
        return float(self.weights @ (errors > BAD**2 * rivals.min(axis=1)))

    @property
    def delta(self) -> float:
        """The median norm of the noise."""
        order = np.argsort(self.noises)
        return float(np.sqrt(self.noises[order][np.cumsum(self.weights[order]) >= 0.5][0]))


def weigh(
    model: Model, coefficients: Array, bands: Array, delta: float | None, energy: float
) -> Posterior:
    """`bands` has y's energy outside the triplets, `delta` is δ if known, and `energy` ‖y‖²."""
    sizes, weights = model.sizes, model.weights
    energies = np.append(np.add.reduceat(coefficients**2, model.starts), bands * (model.spare > 0))
    # What lies below rounding, even an exact zero, is no evidence of anything smaller.
    squares = weights * (energies / sizes + ROUNDING**2 * energy)

    def variance(table: Table, misfit: Array) -> Array:
        return misfit / weights.sum() if delta is None else delta**2 / (table.unwanted[0] @ sizes)

    def score(table: Table, likelihood: Array, s2: Array) -> Array:
        share = np.minimum(s2 * (table.unwanted[0] @ sizes) / energy, 1)
        prior = table.prior - MOSTLY_SIGNAL * share**2
        return prior + likelihood.sum(axis=-1) - weights.sum() / 2 * np.log(s2)

    def screen(table: Table) -> Array:
        """Each candidate's score with its likeliest K_j, and the better of two starts for s²."""
        misfits = table.precision * squares
        starts = np.array([variance(table, one.sum(axis=1)) for one in misfits[:2]])
        likeliest = [(table.density - misfits / (2 * s2[:, None])).max(axis=0) for s2 in starts]
        scores = score(table, np.array(likeliest), starts)
        return np.array([scores.max(axis=0), np.choose(scores.argmax(axis=0), starts)])

    screened = [screen(table) for table in model.tables]
    scores, s2 = np.hstack(screened)
    least = np.sort(scores)[-FINALISTS:][0]
    table, s2 = Table.of(model.tables, [one[0] >= least for one in screened]), s2[scores >= least]
    misfits = table.precision * squares
    for _ in range(4):  # s² by expectation and maximization
        likelihood, shares = _normalized(table.density - misfits / (2 * s2[:, None]))
        scores, s2 = score(table, likelihood, s2), variance(table, (shares * misfits).sum((0, 2)))
    evidence, posterior = _normalized(scores)

    unwanted = table.unwanted
    kept = table.wanted * table.precision  # the share of b_j that is signal
    lost = unwanted * table.precision  # the rest
    spread = (shares * kept * unwanted).sum(0) * s2[:, None]
    noises = (shares * lost**2).sum(0) @ energies + spread @ sizes
    noises *= (shares * lost).sum(0) @ sizes >= 1

    groups = np.searchsorted(model.starts, np.arange(len(coefficients)), side="right") - 1
    gains = model.gauge / model.values
    c, amplified = gains * coefficients, model.counts * gains**2
    mean_kept = (shares * kept).sum(0)
    variance_of_kept = (shares * (kept - mean_kept) ** 2).sum(0)
    means = mean_kept[:, groups] * c
    variances = variance_of_kept[:, groups] @ c**2 + spread[:, groups] @ amplified
    uneven = (shares * unwanted).sum(0)
    uneven *= sizes.sum() / (uneven @ sizes)[:, None]
    colors = np.sqrt(np.cumsum(uneven[:, groups] * amplified, axis=1) / np.cumsum(amplified))
    return Posterior(posterior, means, variances, noises, colors, c, float(evidence))


def _normalized(logs: Array) -> tuple[Array, Array]:
    """ln Σ exp(logs) over the first axis, and each term's share of that sum."""
    terms = np.exp(logs - (peak := logs.max(axis=0)))
    return peak + np.log(total := terms.sum(axis=0)), terms / total
