"""Whether a residual looks like white noise. Each test errs on white noise about once in 1e4."""

import numpy as np

from rsvrg.arrays import Array
from rsvrg.truncation.picard import Picard

LEAST_POINTS, BLOCKS = 12, 6


def correlation(residual: Array) -> float:
    """The correlation of neighbouring entries, or 0 if it is due to chance or too small."""
    if len(residual) < LEAST_POINTS or not residual.any():
        return 0.0
    found = float(residual[1:] @ residual[:-1] / (residual @ residual))
    return found if abs(found) > max(0.2, min(0.8, 3.7 / np.sqrt(len(residual)))) else 0.0


def outlier(residual: Array) -> int | None:
    """The row that lies furthest out, if it is far from its neighbours' spread too."""
    n, row = len(residual), int(np.abs(residual).argmax())
    near = np.abs(residual[max(0, row - 30) : row + 31])
    spread = max(np.median(near), np.median(np.abs(residual[:: 1 + n // 5000]))) / 0.6745
    limit = np.sqrt(2 * np.log(1e4 * n)) * (1 + 20 / n)
    return row if n >= LEAST_POINTS and abs(residual[row]) > limit * spread else None


def unevenness(residual: Array) -> float:
    """The largest spread of a block of rows over the smallest, or 0 if chance explains it."""
    each = len(residual) // BLOCKS
    if each < 8:
        return 0.0
    spreads = np.linalg.norm(residual[: BLOCKS * each].reshape(BLOCKS, each), axis=1)
    ratio = spreads.max() / max(spreads.min(), 1e-9 * spreads.max(), 1e-300)
    return float(ratio) if np.log(ratio or 1) > max(np.log(2), 5.5 / np.sqrt(each)) else 0.0


def with_measured_noise(picard: Picard, level: int) -> Picard | None:
    """If the residual past `level` is not white: the first coefficients, scaled to equal noise.

    The variance of ⟨ψ_j, noise⟩ is estimated from the residual as by Newey and West (1987).
    """
    count = min(len(picard.values), level + 5)
    if not picard.vectors or not picard.delta or picard.well_conditioned or 5 * count > picard.size:
        return None
    left, data = picard.vectors[0][:, :count], picard.vectors[1]
    residual = data - left @ picard.coefficients[:count]
    alike = max(0.0, correlation(residual))
    if not (alike or unevenness(residual) or outlier(residual) is not None):
        return None
    lags = max(1, round(min(picard.size / 10, 4 / (1.001 - alike)))) if alike else 1
    sums = np.cumsum(np.pad(left * residual[:, None], [(lags, lags - 1), (0, 0)]), axis=0)
    spread = np.linalg.norm(sums[lags:] - sums[:-lags], axis=0) / np.sqrt(lags)
    scale = np.maximum(1.0, spread / picard.noise_std)
    values, coefficients = picard.values[:count] / scale, picard.coefficients[:count] / scale
    lengths = None if picard.lengths is None else picard.lengths[:count]
    facts = picard.counts[:count], picard.outside, picard.size, picard.delta
    return Picard(values, coefficients, *facts, lengths=lengths)
