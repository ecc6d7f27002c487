"""Choose the strength λ of a penalty by trying several, each a fixed factor from the last.

A trial fits most rows, and its score is the misfit of the held-out ones. If the user states the
norm δ of the noise, a trial fits all rows instead, and its score is how far its misfit is from δ.
The search walks in the direction of better scores. A parabola through the best three gives λ.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.errors import InputError
from rsvrg.solving.case import Case
from rsvrg.solving.held_out_views import Split, split_rows

MOST_TRIALS = 14
# Predictions hide some of the noise in x, so where scores are nearly equal, the stronger λ wins.
NEARLY_EQUAL = 1.01
FLAT = 0.01  # an x is flat if it varies by less than this share of its size


@dataclass(frozen=True)
class Scorer:
    """Says which rows a trial fits, and scores its x.

    Attributes
    ----------
    case : Case
    split : Split or None
        None if the trials fit all rows, and are scored against the stated noise.
    """

    case: Case
    split: Split | None

    @classmethod
    def of(cls, case: Case, blocks: list[Integers]) -> "Scorer":
        """The scorer for a method that takes these blocks of rows."""
        if case.data.delta:
            return cls(case, split=None)
        split = split_rows(blocks, case.views, case.first_copies)
        if split is None:
            raise InputError(
                f"A has {len(case.y)} rows, too few to hold some out and choose the strength by "
                "them. Give strength or noise_level."
            )
        return cls(case, split)

    def __call__(self, x: Array) -> float:
        """Less is better. A flat x is worst, since all larger λ give it and so tell nothing."""
        if np.ptp(x) <= FLAT * np.abs(x).max():
            return math.inf
        if self.split is None:
            assert self.case.data.delta
            return math.log(max(norm(self._residual(x)) / self.case.data.delta, 1e-100)) ** 2
        return self.noise_std(x)

    def noise_std(self, x: Array) -> float:
        """The stated noise in one row, or else the root mean square of the held-out misses."""
        if self.split is None:
            assert self.case.data.delta
            return self.case.system.noise_std(self.case.data.delta)
        return float(np.sqrt(np.mean(self._residual(x)[self.split.held_out] ** 2)))

    def held_out_share(self, score: float) -> float:
        """A finite score over the root mean square of the held-out data, or 0 if there are none."""
        if self.split is None or math.isinf(score):
            return 0.0
        data = self.case.data.values[self.split.held_out]
        return score / (float(np.sqrt(np.mean(data**2))) or math.inf)

    def _residual(self, x: Array) -> Array:
        return self.case.system.whitened @ x - self.case.data.values


def search_strength(
    score_at: Callable[[float], float], first: float, factor: float
) -> tuple[float, float]:
    """Find the λ with the least score.

    Parameters
    ----------
    score_at : callable
        It makes the trial of one λ.
    first : float
        The first λ to try.
    factor : float
        The ratio of two neighbouring λ, above 1.

    Returns
    -------
    float
        λ.
    float
        The least score of any trial.
    """
    scores = {0: score_at(first)}  # by the power of the factor
    best = 0
    for direction in (-1, 1):
        while best + direction not in scores and len(scores) < MOST_TRIALS:
            power = best + direction
            scores[power] = score_at(first * factor**power)
            if direction < 0:
                is_better = NEARLY_EQUAL * scores[power] < scores[best] or math.isinf(scores[best])
            else:
                is_better = scores[power] < NEARLY_EQUAL * min(scores.values())
            if is_better:
                best = power

    neighbours = [scores.get(best + offset, math.inf) for offset in (-1, 0, 1)]
    return first * factor ** (best + _vertex(*neighbours)), scores[best]


def _vertex(left: float, middle: float, right: float) -> float:
    """Where the parabola through three scores at -1, 0 and 1 is least, within that range."""
    if math.isinf(left + middle + right):
        return 0.0
    curvature = left - 2 * middle + right
    if curvature <= 0:
        return 0.0
    return float(np.clip((left - right) / (2 * curvature), -1, 1))
