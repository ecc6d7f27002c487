"""SVRG's error against the number of steps k, for the paper's Theorem 2.1.

On exact data, the theorem bounds the root mean square error by a multiple of k^(−min(ν, 1/2)).
That error splits into the error of the mean iterate and the spread of the runs around it:

    E‖x_k − x†‖² = ‖E x_k − x†‖² + E‖x_k − E x_k‖², or error² = bias² + spread²
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.study.cells import Cells
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import SMALL_STEP
from rsvrg.verdict.theory.steps import step_bounds

RUNS = 8
EPOCHS = 10_000
EPSILONS = [0.0, 1e-3]  # exact data, and noisy data
FIRST_RECORD = 10  # the first step at which the error is recorded
RECORDS = 40


@dataclass(frozen=True)
class ErrorParts:
    """SVRG's relative error and its parts, with a row for each record and a column for each cell.

    Attributes
    ----------
    error : array
        The root mean square over the runs.
    bias : array
        The error of the mean iterate, by the formula of Lemma 3.1, which is right for A = A†.
    spread : array
        The standard deviation of the iterates, from the runs alone.
    mean_gap : array
        The distance between the mean of the runs and the formula's, in standard errors.
    """

    error: Array
    bias: Array
    spread: Array
    mean_gap: Array


def decay(experiment: Experiment) -> pd.DataFrame:
    """Compute SVRG's error against k, on exact and on noisy data, at the paper's step and at C̄₀."""
    spectrum = experiment.system.spectrum
    n = len(spectrum.left)
    bounds = step_bounds(experiment).iloc[0]
    cells = experiment.system.cells(experiment.config.nu, EPSILONS)
    epochs = min(EPOCHS, experiment.config.max_epochs)
    records = recorded_steps(epochs * epoch_steps(n, n))

    frames = []
    for series, step in (("svrg", bounds.c0), (SMALL_STEP, bounds.bound_in_mean)):
        parts = split_error(spectrum, cells, step, inner_steps(n), records)
        for row, k in enumerate(records):
            frame = experiment.frame(
                cells,
                series=series,
                step=k,
                landweber_steps=k * step * spectrum.values[0] ** 2 / n,
                error=parts.error[row],
                bias=parts.bias[row],
                spread=parts.spread[row],
                mean_gap=parts.mean_gap[row],
            )
            frames.append(frame)
    table = pd.concat(frames)
    return table.assign(smoothness=table.nu + experiment.settings.nu_e)


def recorded_steps(last: float) -> Integers:
    """Choose the steps up to `last` at which the error is recorded, evenly on a log scale."""
    last = max(last, 2 * FIRST_RECORD)
    return np.unique(np.geomspace(FIRST_RECORD, last, RECORDS).astype(int))


@np.errstate(over="ignore", invalid="ignore")  # a large step may diverge, which is a result
def split_error(
    spectrum: Spectrum, cells: Cells, step: float, inner: int, records: Integers
) -> ErrorParts:
    """Run SVRG several times, and split its error into bias and spread.

    Parameters
    ----------
    spectrum : Spectrum
        The SVD of A.
    cells : Cells
        The data and their solutions.
    step : float
        c₀.
    inner : int
        M, the number of steps between two full gradients.
    records : array of int
        The steps at which the error is measured.

    Returns
    -------
    ErrorParts
    """
    # SVRG runs in the basis of the right singular vectors.
    matrix = spectrum.left * spectrum.values
    n = len(matrix)
    runs = []
    for seed in range(RUNS):
        stream = IndexStream(generator("decay", seed), n)
        runs.append(list(svrg(matrix, cells.parts, step, inner, stream, records)))
    iterates = np.array(runs)  # the axes are the run, the record, the entry and the right-hand side
    sample_mean = iterates.mean(axis=0)

    # The mean over all possible runs is Landweber's method with the step c₀/n.
    filter_factors = spectrum.landweber_filter(records, step * spectrum.values[0] ** 2 / n)
    true_mean = filter_factors.T[:, :, None] * spectrum.rotated().solve(cells.parts)

    truths = spectrum.right.T @ cells.truths
    # No iterate has the part of x† that lies outside the span of the singular vectors.
    unreachable = cells.squared_norms(cells.truths - spectrum.right @ truths)
    squared_error = cells.squared_norms(iterates - truths).mean(axis=0) + unreachable
    squared_bias = cells.squared_norms(true_mean - truths) + unreachable
    variance = cells.squared_norms(iterates - sample_mean).sum(axis=0) / (RUNS - 1)
    squared_gap = cells.squared_norms(sample_mean - true_mean)

    squared_size = cells.squared_norms(cells.truths)
    return ErrorParts(
        error=np.sqrt(squared_error / squared_size),
        bias=np.sqrt(squared_bias / squared_size),
        spread=np.sqrt(variance / squared_size),
        mean_gap=np.sqrt(RUNS * squared_gap / variance),
    )
