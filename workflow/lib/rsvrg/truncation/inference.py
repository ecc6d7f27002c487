"""Weigh the candidates of the model by the data. The notation is that of `model`.

A candidate's *score* is the logarithm of its posterior weight, up to a constant:

    score = ln(prior weight) - NOISE_SHARE_PENALTY share² + ln(likelihood)

Here `share` is the part of ‖y‖² that the candidate takes for unwanted, so the second term says that
data are usually mostly signal. The scale s² follows from δ if that is known. Otherwise each
candidate takes the s² that maximises its likelihood.

The work has three steps:

1. Score all candidates roughly, and keep the best as *finalists*.
2. Fit s² for each finalist by expectation-maximization (EM), with the K_j as the hidden variables.
3. Work out what each finalist says about x and the noise. Given K_j, that is the Wiener filter:
   the wanted part of b_j is normal, with

       mean     = kept_j b_j,  where kept_j = wanted_j / (wanted_j + unwanted_j),
       variance = kept_j unwanted_j s².

As in `posterior`, no share or error is computed as the difference of two larger numbers.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array
from rsvrg.truncation.groups import Groups
from rsvrg.truncation.model import Candidates, Model
from rsvrg.truncation.posterior import ROUNDING, Posterior

NOISE_SHARE_PENALTY = 10  # tuned with the constants of `scenarios`
FINALISTS = 300  # more of them score the same
EM_STEPS = 4


def weigh(
    model: Model, coefficients: Array, outside: Array, noise_level: float | None, data_energy: float
) -> Posterior:
    """Compute the posterior for one right-hand side.

    Parameters
    ----------
    model : Model
        The model for the matrix.
    coefficients : array
        The b_j.
    outside : array
        The part of y outside the triplets.
    noise_level : float or None
        δ, the norm of the noise, if it is known. It must not be 0.
    data_energy : float
        ‖y‖². It must not be 0.

    Returns
    -------
    Posterior
        The weights of the finalists, and what each says about x and the noise.
    """
    energies = model.groups.data_energies(coefficients, outside)
    scorer = _Scorer(model.groups, energies, noise_level, data_energy)

    finalists, scales = _choose_finalists(scorer, model.candidates)
    fit = _fit_scales(scorer, finalists, scales)
    return _posterior(model, fit, coefficients, energies)


class _Scorer:
    """Scores candidates on one right-hand side, whose squared norm in each group is `energies`."""

    def __init__(
        self, groups: Groups, energies: Array, noise_level: float | None, data_energy: float
    ) -> None:
        self.sizes = groups.sizes
        self.observations = groups.weights.sum()
        self.noise_level = noise_level
        self.data_energy = data_energy

        # A coefficient below rounding, even an exact zero, is no evidence of anything smaller.
        mean_squares = energies / groups.sizes + ROUNDING**2 * data_energy
        self.weighted_squares = groups.weights * mean_squares

    def misfits(self, candidates: Candidates) -> Array:
        """w_g m_g / v_g(K), by K, candidate and group."""
        return candidates.precision * self.weighted_squares

    def scales(self, candidates: Candidates, total_misfits: Array) -> Array:
        """Each candidate's s²: the one that gives δ, or else the likeliest for Σ_g misfit_g."""
        if self.noise_level is None:
            return total_misfits / self.observations
        return self.noise_level**2 / self._unwanted_energies(candidates)

    def scores(self, candidates: Candidates, group_terms: Array, scales: Array) -> Array:
        """Each candidate's score, from `_log_terms` once K is summed out or chosen."""
        noise_share = np.minimum(scales * self._unwanted_energies(candidates) / self.data_energy, 1)
        log_prior = candidates.log_prior - NOISE_SHARE_PENALTY * noise_share**2
        return log_prior + group_terms.sum(axis=-1) - self.observations / 2 * np.log(scales)

    def _unwanted_energies(self, candidates: Candidates) -> Array:
        """The expected squared norm of noise and error for K = 1, in units of s²."""
        return candidates.unwanted[0] @ self.sizes


def _log_terms(candidates: Candidates, misfits: Array, scales: Array) -> Array:
    """ln of the likelihood's terms, by K, candidate and group, without their power of s²."""
    return candidates.log_factor - misfits / (2 * scales[:, None])


def _choose_finalists(scorer: _Scorer, scenarios: list[Candidates]) -> tuple[Candidates, Array]:
    """The candidates with the best rough scores, and a first guess at the s² of each."""
    scores_by_scenario = []
    scales_by_scenario = []
    for candidates in scenarios:
        scores, scales = _rough_scores(scorer, candidates)
        scores_by_scenario.append(scores)
        scales_by_scenario.append(scales)

    all_scores = np.concatenate(scores_by_scenario)
    all_scales = np.concatenate(scales_by_scenario)
    lowest_score = np.sort(all_scores)[-FINALISTS:][0]

    finalists = [
        candidates.select(scores >= lowest_score)
        for candidates, scores in zip(scenarios, scores_by_scenario, strict=True)
    ]
    return Candidates.joined(finalists), all_scales[all_scores >= lowest_score]


def _rough_scores(scorer: _Scorer, candidates: Candidates) -> tuple[Array, Array]:
    """Each candidate's score with only the likeliest K in each group, and the s² that gave it.

    Two guesses at s² are tried. They suppose that all groups have the first value of K, or that all
    have the second.
    """
    misfits = scorer.misfits(candidates)
    guesses = np.array([scorer.scales(candidates, misfits[k].sum(axis=1)) for k in (0, 1)])
    group_terms = np.array([_log_terms(candidates, misfits, s2).max(axis=0) for s2 in guesses])
    scores = scorer.scores(candidates, group_terms, guesses)

    better_guess = scores.argmax(axis=0)
    return scores.max(axis=0), np.choose(better_guess, guesses)


@dataclass(frozen=True)
class _Fit:
    """The finalists, once they are fitted to the data."""

    candidates: Candidates
    scores: Array  # by candidate
    scales: Array  # s², by candidate
    k_probabilities: Array  # the posterior probability of each K, by K, candidate and group

    def mean_over_k(self, values: Array) -> Array:
        """The posterior mean over K, by candidate and group."""
        return (self.k_probabilities * values).sum(axis=0)


def _fit_scales(scorer: _Scorer, candidates: Candidates, scales: Array) -> _Fit:
    """Improve the first guesses at s² by expectation-maximization."""
    misfits = scorer.misfits(candidates)
    for _ in range(EM_STEPS):
        group_terms, k_probabilities = _normalize(_log_terms(candidates, misfits, scales))
        scores = scorer.scores(candidates, group_terms, scales)
        expected_misfits = (k_probabilities * misfits).sum(axis=(0, 2))
        scales = scorer.scales(candidates, expected_misfits)
    return _Fit(candidates, scores=scores, scales=scales, k_probabilities=k_probabilities)


def _posterior(model: Model, fit: _Fit, coefficients: Array, energies: Array) -> Posterior:
    """Apply each finalist's Wiener filter, and carry the result from y over to x."""
    log_evidence, weights = _normalize(fit.scores)

    # The share of b_j that is wanted, and the variance that the wanted part still has given b_j.
    kept = fit.candidates.wanted * fit.candidates.precision
    mean_kept = fit.mean_over_k(kept)
    variance_of_kept = fit.mean_over_k((kept - mean_kept) ** 2)
    filter_variances = (fit.k_probabilities * kept * fit.candidates.unwanted).sum(axis=0)
    filter_variances = filter_variances * fit.scales[:, None]

    # Solving multiplies b_j by its gain, and so a variance by the gain's square in each direction.
    gains = model.vector_norms / model.values
    unfiltered = gains * coefficients
    amplification = model.counts * gains**2

    # By the law of total variance, x is uncertain because K is, and also for a given K.
    runs = model.groups.run_of_triplet
    variances_from_k = variance_of_kept[:, runs] @ unfiltered**2
    variances_given_k = filter_variances[:, runs] @ amplification

    return Posterior(
        weights=weights,
        means=mean_kept[:, runs] * unfiltered,
        variances=variances_from_k + variances_given_k,
        noise_energies=_noise_energies(model.groups, fit, energies),
        harm_beside_white_noise=_harm_beside_white_noise(model.groups, fit, amplification),
        unfiltered=unfiltered,
        log_evidence=float(log_evidence),
    )


def _noise_energies(groups: Groups, fit: _Fit, energies: Array) -> Array:
    """Each finalist's expected squared norm of the unwanted part of y, or 0 if none shows.

    Noise goes on beneath the signal, and counts there too. A systematic error counts only where it
    shows, since its size beneath the signal is a guess that can be off by orders.
    """
    candidates = fit.candidates
    kept = candidates.wanted * candidates.precision
    removed = candidates.unwanted * candidates.precision  # 1 - kept would cancel
    beneath_signal = fit.mean_over_k(kept * candidates.noise) @ groups.sizes * fit.scales
    expected = fit.mean_over_k(removed**2) @ energies + beneath_signal

    # The noise shows only if it fills at least one dimension of y.
    noise_shows = fit.mean_over_k(removed) @ groups.sizes >= 1
    return expected * noise_shows


def _harm_beside_white_noise(groups: Groups, fit: _Fit, amplification: Array) -> Array:
    """By finalist and J, the unwanted part's norm in x_J, over that of white noise of its size."""
    # Scale the unwanted variances to a mean of 1 over all dimensions, which white noise has.
    variances = fit.mean_over_k(fit.candidates.unwanted)
    variances *= groups.sizes.sum() / (variances @ groups.sizes)[:, None]

    harm = np.cumsum(variances[:, groups.run_of_triplet] * amplification, axis=1)
    harm_if_white = np.cumsum(amplification)
    return np.sqrt(harm / harm_if_white)


def _normalize(logs: Array) -> tuple[Array, Array]:
    """ln Σ exp(logs) over the first axis, and each term's share of that sum."""
    largest = logs.max(axis=0)
    terms = np.exp(logs - largest)
    total = terms.sum(axis=0)
    return largest + np.log(total), terms / total
