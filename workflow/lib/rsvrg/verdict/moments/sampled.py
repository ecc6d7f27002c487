"""SVRG's error curve from a few runs, for a matrix whose rank is too high for exact moments."""

import numpy as np

from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import svrg
from rsvrg.verdict.moments.curve import ErrorCurve, Runs
from rsvrg.verdict.moments.exact import exact_curve

SAMPLES = 8


def error_curve(runs: Runs) -> ErrorCurve:
    """Compute the curve exactly if the rank allows it, and otherwise from `SAMPLES` runs."""
    return exact_curve(runs) or sampled_curve(runs)


@np.errstate(over="ignore", invalid="ignore")  # A large step may diverge, which is a result.
def sampled_curve(runs: Runs, samples: int = SAMPLES) -> ErrorCurve:
    """Estimate the spread from `samples` runs. The bias still comes from its closed form."""
    # The axes are the record, the direction and the right-hand side.
    mean = runs.mean_moves[:, :, None] * runs.pull.T
    summed_deviations = np.zeros_like(mean)
    summed_squares = np.zeros_like(runs.squared_bias)
    for seed in range(samples):
        stream = IndexStream(generator("moments", seed), len(runs.data))
        iterates = svrg(runs.rows, runs.data, runs.step, runs.inner, stream, runs.steps)
        deviations = np.array(list(iterates)) - mean
        summed_deviations += deviations
        summed_squares += np.sum(deviations**2, axis=1)

    variance = summed_squares / samples
    squared_gap = np.sum((summed_deviations / samples) ** 2, axis=1)
    about_their_own_mean = (summed_squares - samples * squared_gap) / (samples - 1)
    return ErrorCurve(
        error=runs.relative(runs.squared_bias + variance),
        bias=runs.relative(runs.squared_bias),
        spread=runs.relative(variance),
        mean_gap=np.sqrt(samples * squared_gap / about_their_own_mean),
        rank=np.nan,
    )
