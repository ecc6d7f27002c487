"""What the data say about x, and how an answer is judged by that. The notation is that of `model`.

The posterior is a mixture of candidates. Candidate m has a weight π_m, and gives x a mean μ_m and a
variance. Under it, an answer z has the expected squared error

    e_m(z) = ‖z - μ_m‖² + E_m‖x - μ_m‖².

The best answer is the one with the least

    loss(z) = Σ_m π_m ln e_m(z).

The logarithm is there because the candidates' errors differ by orders of magnitude, so that the
largest would decide a plain mean. An answer is in doubt as far as the candidates agree that some
truncation would be several times better.

Each error is a sum of terms that are not negative, and never a difference of two larger numbers.
1/σ_j² can reach 1e26/σ_1², which would let the rounding of such a difference choose J.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import dropped_energy

# These two were tuned with the constants of `scenarios`.
EXACT_ENOUGH = 1e-4  # all errors below this share of ‖x‖ count alike
BAD_ERROR_RATIO = 5  # an answer is bad if it has over this many times the best truncation's error

ROUNDING = 10 * np.finfo(float).eps  # rounding puts less than this share of ‖y‖ into a coefficient
EQUAL_LOSS = 1e-6  # two losses this close are a tie, which rounding must not break


@dataclass(frozen=True)
class Posterior:
    """A mixture of candidates, each with its own estimate of x and of the noise.

    x is given by its coefficients along the φ_j. Under a penalty, each is multiplied by the norm
    that its φ_j has in x.

    Attributes
    ----------
    weights : array
        π_m, for each candidate. They sum to 1.
    means : array
        μ_m, with a row for each candidate and a column for each triplet.
    variances : array
        E_m‖x - μ_m‖², for each candidate.
    noise_energies : array
        The expected squared norm of the noise and error in y, for each candidate. It is 0 if the
        candidate sees none.
    harm_beside_white_noise : array
        By candidate and J, the norm of what noise and error put into the first J coefficients of x,
        over what white noise of the same norm would put there.
    unfiltered : array
        The coefficients b_j/σ_j of the least-squares solution.
    log_evidence : float
        ln of the likelihood of the data under the whole model, up to a constant.
    """

    weights: Array
    means: Array
    variances: Array
    noise_energies: Array
    harm_beside_white_noise: Array
    unfiltered: Array
    log_evidence: float

    @classmethod
    def around(cls, x: Array, variance: float, noise: float) -> "Posterior":
        """Build a posterior that has a single candidate, with white noise.

        Parameters
        ----------
        x : array
            The coefficients of its mean μ.
        variance : float
            The expected squared distance of the true solution from μ.
        noise : float
            The squared norm of the noise.

        Returns
        -------
        Posterior
        """
        return cls(
            weights=np.ones(1),
            means=x[None],
            variances=np.array([variance]),
            noise_energies=np.array([noise]),
            harm_beside_white_noise=np.ones((1, len(x))),
            unfiltered=x,
            log_evidence=0.0,
        )

    @property
    def delta(self) -> float:
        """The estimate of δ: the weighted median of the candidates' norms of the noise."""
        order = np.argsort(self.noise_energies)
        in_upper_half = np.cumsum(self.weights[order]) >= 0.5
        median = self.noise_energies[order][in_upper_half][0]
        return float(np.sqrt(median))

    def errors(self, answers: Array) -> Array:
        """Compute the expected squared errors of any answers.

        Parameters
        ----------
        answers : array
            The coefficients of one answer z in each row.

        Returns
        -------
        array
            e_m(z), with a row for each candidate and a column for each answer.
        """
        from scipy.spatial.distance import cdist

        return cdist(self.means, answers, "sqeuclidean") + self._least_errors[:, None]

    @property
    def truncation_errors(self) -> Array:
        """The `errors` of the truncated-SVD solutions. Column J - 1 is for J triplets."""
        in_kept = np.cumsum((self.unfiltered - self.means) ** 2, axis=1)
        in_dropped = dropped_energy(self.means.T).T
        return in_kept + in_dropped + self._least_errors[:, None]

    def best(self, errors: Array) -> int:
        """Choose the answer with the least loss.

        Parameters
        ----------
        errors : array
            e_m(z), with a row for each candidate and a column for each answer.

        Returns
        -------
        int
            The answer's column. Of equally good answers, it is the last.
        """
        losses = self.weights @ np.log(errors)
        equally_good = np.flatnonzero(losses <= losses.min() + EQUAL_LOSS)
        return int(equally_good[-1])

    def probability_bad(self, errors: Array, rivals: Array) -> float:
        """Compute the probability that an answer is bad beside its rivals.

        Parameters
        ----------
        errors : array
            The answer's e_m(z), for each candidate.
        rivals : array
            Those of the other answers, with a row for each candidate and a column for each answer.

        Returns
        -------
        float
            The weight of the candidates under which the answer has over `BAD_ERROR_RATIO` times
            the error of some rival.
        """
        is_bad = errors > BAD_ERROR_RATIO**2 * rivals.min(axis=1)
        return float(self.weights @ is_bad)

    @property
    def _least_errors(self) -> Array:
        """e_m(μ_m), plus a floor below which all errors count alike and ln stays finite."""
        expected_squared_norms = np.sum(self.means**2, axis=1) + self.variances
        return self.variances + EXACT_ENOUGH**2 * expected_squared_norms + np.finfo(float).tiny
