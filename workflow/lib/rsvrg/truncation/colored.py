"""A guard against errors in the data that are not white noise.

Correlated noise, a drift, an outlier or a wrong matrix can put far more into the first coefficients
than the residual shows. To the white model that is signal. Here a second family explains it as

    ⟨ψ_j, y⟩ ~ N(0, s² + L ((σ_j/κ)^p + (σ_j/κ)^q)),  q ≤ 1,

whose last term falls too slowly to come from a bounded solution. Its J is taken if this family
fits clearly better, and the solution's coefficients do grow again past that J.
"""

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.signal_model import POWERS, best_level

NOISE_POWERS = (0, 0.15, 0.3, 0.5, 0.75, 1)
WINDOWS = (20, 40, 80, 160, 320)  # a plateau of noise can end long before the spectrum does
KNEE_SPACING, KNEES = 0.15, 30
LEAST_GROWTH = 0.2  # in ln
BROAD, BROAD_GROWTH = 32, 0.6  # a spectrum with more σ_j above σ_1/5 needs this much more growth
# The share of ‖y‖ that may be put down to errors; less, if the system may simply be solvable.
LARGEST_ERROR, LARGEST_HIDDEN_ERROR = 0.7, 0.15
LEAST_SQUARES_CONDITION = 1e6
EVIDENCE = 3.0  # ln(Bayes factor) + 2 growth
EVIDENCE_WITHOUT_NOISE = 10.0  # ln(Bayes factor) alone, for data that show no noise at all


def earlier_cut(picard: Picard, level: int) -> int | None:
    """The J to take in place of `level`, the J for white noise; None to keep that."""
    # A tall system that the data determine in full is a least-squares problem.
    return None if picard.full_rank and _solvable(picard, level) else suspect_from(picard, level)


def _solvable(picard: Picard, level: int) -> bool:
    """Whether no coefficient is down at the noise, in a system that is not near singular."""
    moderate = picard.values[0] < LEAST_SQUARES_CONDITION * picard.values[-1]
    return bool(level == len(picard.values) and moderate)


def suspect_from(picard: Picard, level: int) -> int | None:
    """A J below `level` past which the coefficients look like errors, if there is one."""
    picard = picard.for_x()
    everything = level == len(picard.values)
    exact = picard.outside <= (1e3 * picard.rounding) ** 2
    if picard.noise_level == 0 or picard.well_conditioned:
        return None
    if everything and picard.full_rank and (exact or picard.regression):
        return None
    solution = picard.coefficients / picard.values
    last = min(len(solution), 2 * level + 20)
    broad = picard.counts[picard.values > picard.values[0] / 5].sum() > BROAD
    hidden = _solvable(picard, level) and (picard.full_rank or not picard.delta)
    largest = LARGEST_HIDDEN_ERROR if hidden else LARGEST_ERROR
    for window in [*(size for size in WINDOWS if size < 0.7 * last), last]:
        evidence, signal_share, noise = _fit(picard, window, min(level, window))
        cut = best_level(solution[:window], signal_share)
        if cut >= level or (window < last and 2 * cut > window):
            continue
        growth = _growth(solution[:level], cut, broad)
        dropped = norm(picard.coefficients[cut:level])
        plausible = dropped <= largest * picard.data_norm
        clear = (
            evidence + 2 * growth > EVIDENCE if picard.delta else evidence > EVIDENCE_WITHOUT_NOISE
        )
        if plausible and growth > LEAST_GROWTH and clear:
            # Where σ hardly falls, the models expect signal even in coefficients at the noise.
            risks = (2 * noise - picard.coefficients[:window] ** 2)[:cut] / picard.values[:cut] ** 2
            return cut - int(np.cumsum(np.append(0.0, risks[:0:-1])).argmax())
    return None


def _growth(solution: Array, cut: int, broad: bool) -> float:
    """How much the coefficients' size rises past the cut, in ln."""
    squares = solution**2 + 1e-300
    if broad:  # an image's coefficients dip and recover, so only a blow-up counts
        late = squares[(cut + len(squares)) // 2 :]
        return float(np.log(late.mean() / squares[cut // 2 : cut + 1].mean()) / 2 - BROAD_GROWTH)
    windows = (squares[max(0, j - max(1, j // 3)) : j + 1] for j in range(len(squares)))
    sizes = np.array([window.mean() for window in windows])
    return float(np.log((sizes / np.minimum.accumulate(sizes))[cut:].max()) / 2)


def _fit(picard: Picard, window: int, level: int) -> tuple[float, Array, Array]:
    """On the first coefficients: the evidence against white noise, their shares of signal, and
    their noise variances."""
    edges = _bins(picard.values[:window])
    starts, sizes = edges[:-1], np.diff(edges)
    counts = np.add.reduceat(picard.counts[:window], starts)
    squares = np.add.reduceat((picard.coefficients[:window] / picard.noise_std) ** 2, starts)
    logs = np.add.reduceat(np.log(picard.values[:window]), starts) / sizes
    logs -= logs[0]
    powers = np.array(POWERS)[:, None, None]

    knees = -np.arange(0, 40 - logs[-1], KNEE_SPACING)
    white = np.logaddexp(0, powers * (logs - knees[:, None])).reshape(-1, len(logs))
    white_evidence, _ = _weigh(np.exp(-white) @ squares + white @ counts)

    kept = int(np.searchsorted(edges, level))
    depth = -logs[min(kept, len(logs) - 1)]
    spacing = max(0.1, depth / KNEES)
    above = logs + np.arange(0, depth + 1, spacing)[:, None]
    signal = np.exp(np.minimum(powers * above, 200))[:, None].repeat(len(NOISE_POWERS), 1)
    errors = np.tile(np.exp(np.array(NOISE_POWERS)[:, None, None] * above), (len(POWERS), 1, 1))
    signal, errors = signal.reshape(-1, len(logs)), errors.reshape(-1, len(logs))
    shape = signal + errors
    scale = np.minimum((squares / shape).sum(1) / counts.sum(), (squares / shape)[:, :kept].mean(1))
    for _ in range(4):  # towards the most likely L
        share = 1 - (floor := 1 / (1 + scale[:, None] * shape))
        scale = scale * ((share * floor) @ squares + 1e-9) / (share @ counts + 1e-9)
    variance = 1 + scale[:, None] * shape
    evidence, weights = _weigh(1 / variance @ squares + np.log(variance) @ counts)
    evidence += np.log(spacing / KNEE_SPACING / len(NOISE_POWERS)) - white_evidence
    share = (weights * scale) @ (signal / variance)
    noise = np.exp(weights @ np.log1p(scale[:, None] * errors)) * picard.noise_std**2
    return float(evidence), share.repeat(sizes), noise.repeat(sizes)


def _weigh(misfit: Array) -> tuple[float, Array]:
    """ln Σ likelihood, and each model's posterior weight. `misfit` is -2 ln(likelihood)."""
    likelihood = np.exp((misfit.min() - misfit) / 2)
    return np.log(likelihood.sum()) - misfit.min() / 2, likelihood / likelihood.sum()


def _bins(values: Array) -> Integers:
    """Edges of groups of like σ, each at most a twelfth as large as all before it."""
    edges = [0]
    while (start := edges[-1]) < len(values):
        group = values[start : start + max(1, start // 12)]
        edges.append(start + int(np.sum(np.minimum.accumulate(group) >= 0.8 * group[0])))
    return np.array(edges)
