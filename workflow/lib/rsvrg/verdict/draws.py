"""Each published quantity, computed again on many noise draws."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import shared
from rsvrg.config.settings import PAPER_METHODS, VARIANTS
from rsvrg.methods import load_method
from rsvrg.pipeline.frames import CELL
from rsvrg.study.cells import Cells
from rsvrg.study.outcome import plateau_targets
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment, stars
from rsvrg.verdict.scope import BATCH, LOW_NU, SMALL_STEP
from rsvrg.verdict.theory.steps import step_bounds

CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH = 1000, 50
NEAR_LIMIT = 1e-3  # rSVRG ends within this share of its limit's error: the bands are wider
LONGEST = 25_000  # epochs of SVRG and SGD: six times the latest published k*
STAR_BATCHES = 2  # rSVRG* has no band, and is the slowest to settle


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
    cells, frames = _cells(experiment, draws), []
    for name in (name for name in config.methods if name in PAPER_METHODS and name != "landweber"):
        stream = problem, name, "draws", batch
        plan = Plan(load_method(name), stream, config.max_epochs, experiment.settings.step_factor)
        if name == VARIANTS[1] and batch >= STAR_BATCHES:
            continue
        if plan.method.truncated:
            plan = replace(plan, near=NEAR_LIMIT)
            levels, (landweber, _) = experiment.levels(cells), experiment.landweber(cells)
            targets = plateau_targets(landweber, levels.e_limit, config.replays)
            found = stars(experiment.repeated(plan, cells, config.runs, levels.truncation, targets))
        else:
            ours = summary.set_index([*CELL, "method"]).k_star
            pairs = zip(cells.nu, cells.epsilon, strict=True)
            expected = np.array([ours[problem, *cell, name] for cell in pairs])
            plan = replace(plan, max_epochs=min(config.max_epochs, LONGEST))
            found = experiment.minima(plan, cells, config.runs, expected)
        quantities = found[["e_star", "k_star", "last", "swing", "jitter"]]
        horizons = np.resize(found.get("horizon", np.nan), quantities.size)
        frames.append(_frame(experiment, cells, draws, name, **quantities).assign(horizon=horizons))
    if "svrg" in config.methods and len(rough := np.flatnonzero(cells.nu <= LOW_NU)):
        frames.append(_at_small_step(experiment, cells.select(rough), draws))
    return pd.concat(frames)


def _at_small_step(experiment: Experiment, cells: Cells, draws: range) -> pd.DataFrame:
    """SVRG's e* at the step C̄₀. One run is enough, since there it stays close to its mean."""
    bounds = step_bounds(experiment).iloc[0]
    horizon = 2 * experiment.landweber_time(cells, bounds.bound_in_mean).max() + 1
    horizon = min(horizon, experiment.config.max_epochs)
    stream = experiment.problem, SMALL_STEP, draws[0]
    plan = Plan(load_method("svrg"), stream, horizon, bounds.bound_in_mean / bounds.c)
    e_star = experiment.repeated(plan, cells, 1).e_star
    return _frame(experiment, cells, draws, SMALL_STEP, e_star=e_star)


def _cells(experiment: Experiment, draws: range) -> Cells:
    config = experiment.config
    return experiment.cells(shared(config, "nu"), shared(config, "epsilon"), "draw", draws)


def _frame(
    experiment: Experiment, cells: Cells, draws: range, method: str, **quantities: Array | Integers
) -> pd.DataFrame:
    draw = np.repeat(draws, len(cells) // len(draws))
    wide = experiment.frame(cells, method=method, draw=draw, **quantities)
    return wide.melt([*CELL, "method", "draw"], var_name="quantity")
