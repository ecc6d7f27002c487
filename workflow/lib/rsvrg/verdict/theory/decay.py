"""SVRG's error against the number of steps k, for the paper's Theorem 2.1.

On exact data, the theorem bounds the root mean square error by a multiple of k^(−min(ν, 1/2)).
"""

import pandas as pd

from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.moments.curve import Runs
from rsvrg.verdict.moments.sampled import error_curve
from rsvrg.verdict.scope import PAPERS_STEP, SMALL_STEP
from rsvrg.verdict.theory.steps import step_bounds

EPOCHS = 10_000
EPSILONS = [0.0, 1e-3]  # exact data, and noisy data
DENSITY = 4  # records for each doubling of k


def decay(experiment: Experiment) -> pd.DataFrame:
    """Compute SVRG's error against k, on exact and on noisy data, at the paper's step and at C̄₀.

    Returns
    -------
    DataFrame
        A row for each step size, record and cell, with the fields of `ErrorCurve`.
    """
    spectrum = experiment.system.spectrum
    n = len(spectrum.left)
    bounds = step_bounds(experiment).iloc[0]
    cells = experiment.system.cells(experiment.config.nu, EPSILONS)
    last_step = min(EPOCHS, experiment.config.max_epochs) * epoch_steps(n, n)

    frames = []
    for series, step in ((PAPERS_STEP, bounds.c0), (SMALL_STEP, bounds.bound_in_mean)):
        runs = Runs(spectrum, cells.data, cells.truth, step, inner_steps(n), last_step, DENSITY)
        curve = error_curve(runs)
        for row, k in enumerate(runs.steps):
            frame = experiment.frame(
                cells,
                series=series,
                step=k,
                landweber_steps=k * step * spectrum.values[0] ** 2 / n,
                error=curve.error[row],
                bias=curve.bias[row],
                spread=curve.spread[row],
                mean_gap=curve.mean_gap[row],
            )
            frames.append(
                frame.assign(smoothness=frame.nu + experiment.settings.nu_e, rank=curve.rank)
            )
    return pd.concat(frames)
