"""Each published quantity, computed again on many noise draws.

The tables of this module have a row for each cell, method, draw and quantity, with its `value`.
"""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import REPLAYED, shared_with_paper
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import CELL
from rsvrg.study.cells import Cells
from rsvrg.study.levels import landweber_stars
from rsvrg.study.plan import Plan
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import BATCH_SIZE, BATCHES

CLOSED_FORM_DRAWS = 1000
CLOSED_FORM_BATCH_SIZE = 50
# rSVRG ends once it is within this share of its limit's error. The draws differ by more than that.
NEAR_LIMIT = 1e-3
# This is over twice the latest k* that the paper prints for the stochastic methods.
MAX_EPOCHS = 10_000


def all_draws(experiment: Experiment, summary: pd.DataFrame) -> pd.DataFrame:
    """Compute the closed forms, and each batch of runs if the study has a stochastic method."""
    frames = [closed_form_draws(experiment)]
    if any(name in REPLAYED for name in experiment.config.methods):
        for batch in range(BATCHES):
            frames.append(stochastic_draws(experiment, batch, summary))
    return pd.concat(frames)


def closed_form_draws(experiment: Experiment) -> pd.DataFrame:
    """Compute Landweber's e* and k*, and the error of rSVRG's limit, which need no run."""
    spectrum = experiment.system.spectrum
    max_epochs = experiment.config.max_epochs
    # Landweber's method is the mean of SVRG with this c₀.
    step = len(spectrum.left) / spectrum.values[0] ** 2
    moving = experiment.moving_part(step, max_epochs).spectrum

    frames = []
    for first in range(0, CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH_SIZE):
        draws = range(first, first + CLOSED_FORM_BATCH_SIZE)
        cells = _published_cells(experiment, draws)

        e_star, k_star = landweber_stars(moving, cells, max_epochs)
        frames.append(_table(experiment, cells, draws, "landweber", e_star=e_star, k_star=k_star))

        e_limit = experiment.levels(cells).e_limit
        frames.append(_table(experiment, cells, draws, "rsvrg", e_limit=e_limit))
    return pd.concat(frames)


def stochastic_draws(experiment: Experiment, batch: int, summary: pd.DataFrame) -> pd.DataFrame:
    """Run the paper's stochastic methods on one batch of noise draws.

    Parameters
    ----------
    experiment : Experiment
        The problem.
    batch : int
        The number of the batch.
    summary : DataFrame
        The study's summary. Its k* are the guesses from which the runs are planned.

    Returns
    -------
    DataFrame
        The quantities `e_star`, `k_star` and `jitter`. The column `horizon` has the epochs run.
    """
    config = experiment.config
    problem = experiment.problem
    draws = range(BATCH_SIZE * batch, BATCH_SIZE * (batch + 1))
    cells = _published_cells(experiment, draws)
    study_stops = summary.set_index([*CELL, "method"]).k_star
    methods = [name for name in config.methods if name in REPLAYED]

    frames = []
    for name in methods:
        plan = Plan(
            method=load_method(name),
            stream=(problem, name, "draws", batch),
            max_epochs=min(config.max_epochs, MAX_EPOCHS),
            step_factor=experiment.settings.step_factor,
            near=NEAR_LIMIT,
        )
        pairs = zip(cells.nu, cells.epsilon, strict=True)
        expected = np.array([study_stops[problem, nu, epsilon, name] for nu, epsilon in pairs])
        stops = experiment.stops(plan, cells, config.runs, expected)

        quantities = {"e_star": stops.e_star, "k_star": stops.k_star, "jitter": stops.jitter}
        table = _table(experiment, cells, draws, name, **quantities)
        frames.append(table.assign(horizon=np.tile(stops.horizon, len(quantities))))
    return pd.concat(frames)


def _published_cells(experiment: Experiment, draws: range) -> Cells:
    """Make the cells that the study shares with the paper, once for each draw."""
    nu = shared_with_paper(experiment.config, "nu")
    epsilon = shared_with_paper(experiment.config, "epsilon")
    return experiment.redrawn_cells(nu, epsilon, "draw", draws)


def _table(
    experiment: Experiment, cells: Cells, draws: range, method: str, **quantities: Array | Integers
) -> pd.DataFrame:
    """List the values of the first quantity in all cells, then those of the next, and so on."""
    cells_per_draw = len(cells) // len(draws)
    draw = np.repeat(draws, cells_per_draw)
    wide = experiment.frame(cells, method=method, draw=draw, **quantities)
    return wide.melt([*CELL, "method", "draw"], var_name="quantity")
