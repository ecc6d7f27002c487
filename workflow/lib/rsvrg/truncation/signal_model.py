"""A family of models for the data's coefficients: ⟨ψ_j, y⟩ ~ N(0, s² (1 + (σ_j/knee)^p)).

The signal falls like a power of σ_j, and meets the noise s at the knee. p ≥ 2 says that the
solution's own coefficients do not grow: the discrete Picard condition.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsvrg.arrays import Array

POWERS = (2, 2.5, 3, 4, 5, 6, 8)
KNEE_SPACING = 0.1  # in ln σ
SIGNAL_NEEDED = 2 / 3  # above 1/2: keeping too much can cost far more than keeping too little


@dataclass(frozen=True)
class Models:
    """One row for each model, and one column for each triplet."""

    noise_share: Array  # 1/(1 + (σ_j/knee)^p)
    log_variance: Array  # in units of s²
    noiseless: Array  # whether the knee is so far down that no noise shows


def models(values: Array) -> Models:
    return _models(np.ascontiguousarray(values).tobytes())


@lru_cache(maxsize=3)  # many data vectors share one spectrum
def _models(values: bytes) -> Models:
    logs = np.log(np.frombuffer(values))
    far_below = logs[-1] - np.arange(2, 24, 0.5)
    knees = np.concatenate([np.arange(logs[0], logs[-1] - 2, -KNEE_SPACING), far_below])
    log_variance = np.vstack([np.logaddexp(0, p * (logs - knees[:, None])) for p in POWERS])
    return Models(np.exp(-log_variance), log_variance, np.tile(knees == knees[-1], len(POWERS)))


forget = _models.cache_clear


def best_level(solution: Array, signal_share: Array) -> int:
    """From the solution's coefficients c_j = ⟨ψ_j, y⟩/σ_j, and their expected shares of signal f_j.

    Keeping triplet j changes the expected squared error by c_j² (1 - 2 f_j). This minimises the sum
    of these changes, with SIGNAL_NEEDED in place of the break-even share 1/2.
    """
    changes = solution**2 * (SIGNAL_NEEDED - signal_share)
    # Summed afresh from each new minimum: a plain running sum would round small gains away.
    best, since_best = 1, 0.0
    for level, change in enumerate(changes[1:], start=2):
        since_best += change
        if since_best <= 0:
            best, since_best = level, 0.0
    return best
