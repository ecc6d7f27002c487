"""Each published quantity, computed again on many noise draws."""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import REPLAYED, shared
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import CELL
from rsvrg.study.cells import Cells
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import BATCH

CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH = 1000, 50
NEAR_LIMIT = 1e-3  # rSVRG ends within this share of its limit's error: the bands are wider
LONGEST = 10_000  # epochs: over twice the latest k* that the paper prints for these methods


def closed_form_draws(experiment: Experiment) -> pd.DataFrame:
    """Landweber's e* and k*, and rSVRG's limit."""
    frames = []
    for first in range(0, CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH):
        draws = range(first, first + CLOSED_FORM_BATCH)
        cells = _cells(experiment, draws)
        e_star, k_star = experiment.landweber(cells)
        frames += [
            _frame(experiment, cells, draws, "landweber", e_star=e_star, k_star=k_star),
            _frame(experiment, cells, draws, "rsvrg", e_limit=experiment.levels(cells).e_limit),
        ]
    return pd.concat(frames)


def stochastic_draws(experiment: Experiment, batch: int, summary: pd.DataFrame) -> pd.DataFrame:
    """What the tables and the claims need of the stochastic methods, for one batch of draws."""
    config, problem = experiment.config, experiment.problem
    draws = range(BATCH * batch, BATCH * (batch + 1))
    cells, ours, frames = _cells(experiment, draws), summary.set_index([*CELL, "method"]).k_star, []
    longest, factor = min(config.max_epochs, LONGEST), experiment.settings.step_factor
    for name in (name for name in config.methods if name in REPLAYED):
        stream = problem, name, "draws", batch
        plan = Plan(load_method(name), stream, longest, factor, near=NEAR_LIMIT)
        pairs = zip(cells.nu, cells.epsilon, strict=True)
        expected = np.array([ours[problem, *cell, name] for cell in pairs])
        found = experiment.stops(plan, cells, config.runs, expected)
        quantities = found[["e_star", "k_star", "jitter"]]
        horizons = np.resize(found.horizon, quantities.size)
        frames.append(_frame(experiment, cells, draws, name, **quantities).assign(horizon=horizons))
    return pd.concat(frames)


def _cells(experiment: Experiment, draws: range) -> Cells:
    config = experiment.config
    return experiment.cells(shared(config, "nu"), shared(config, "epsilon"), "draw", draws)


def _frame(
    experiment: Experiment, cells: Cells, draws: range, method: str, **quantities: Array | Integers
) -> pd.DataFrame:
    draw = np.repeat(draws, len(cells) // len(draws))
    wide = experiment.frame(cells, method=method, draw=draw, **quantities)
    return wide.melt([*CELL, "method", "draw"], var_name="quantity")
