"""Each published quantity, computed again on many noise draws."""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import shared
from rsvrg.methods import load_method
from rsvrg.study.cells import Cells
from rsvrg.study.frames import CELL
from rsvrg.study.levels import Levels, choose_levels
from rsvrg.study.outcome import plateau_targets
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import BATCH

CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH = 1000, 50


def closed_form_draws(experiment: Experiment) -> pd.DataFrame:
    """Landweber's e* and k*, and rSVRG's limit."""
    frames = []
    for first in range(0, CLOSED_FORM_DRAWS, CLOSED_FORM_BATCH):
        draws = range(first, first + CLOSED_FORM_BATCH)
        cells = _cells(experiment, draws)
        e_star, k_star = experiment.landweber(cells)
        frames += [
            _frame(experiment, cells, draws, "landweber", e_star=e_star, k_star=k_star),
            _frame(experiment, cells, draws, "rsvrg", e_limit=_levels(experiment, cells).e_limit),
        ]
    return pd.concat(frames)


def stochastic_draws(experiment: Experiment, batch: int, summary: pd.DataFrame) -> pd.DataFrame:
    """e* and k* of the stochastic methods, for one batch of draws."""
    config, problem = experiment.config, experiment.problem
    draws = range(BATCH * batch, BATCH * (batch + 1))
    cells, frames = _cells(experiment, draws), []
    step_factor = config.problem_settings[problem].step_factor
    for name in shared(config, "methods"):
        method, stream = load_method(name), (problem, name, "draws", batch)
        if not method.stochastic:
            continue
        plan = Plan(method, stream, config.max_epochs, step_factor)
        if method.truncated:
            levels = _levels(experiment, cells)
            targets = plateau_targets(
                experiment.landweber(cells)[0], levels.e_limit, config.replays
            )
            result = experiment.repeated(plan, cells, config.runs, levels.truncation, targets)
            stars, horizons = (
                {"e_star": result.e_star, "k_star": result.k_star},
                np.full(2 * len(cells), np.nan),
            )
        else:
            ours = summary.set_index([*CELL, "method"]).k_star
            expected = [
                ours[problem, *cell, name] for cell in zip(cells.nu, cells.epsilon, strict=True)
            ]
            found = experiment.minima(plan, cells, config.runs, np.array(expected))
            stars, horizons = dict(found[["e_star", "k_star"]]), np.tile(found.horizon, 2)
        frames.append(_frame(experiment, cells, draws, name, **stars).assign(horizon=horizons))
    return pd.concat(frames)


def _cells(experiment: Experiment, draws: range) -> Cells:
    config = experiment.config
    return experiment.cells(shared(config, "nu"), shared(config, "epsilon"), "draw", draws)


def _levels(experiment: Experiment, cells: Cells) -> Levels:
    settings = experiment.config.problem_settings[experiment.problem]
    return choose_levels(experiment.system.spectrum, cells, "paper", settings.nu_e, settings.c1)


def _frame(
    experiment: Experiment, cells: Cells, draws: range, method: str, **quantities: Array | Integers
) -> pd.DataFrame:
    keys = {"problem": experiment.problem, "nu": cells.nu, "epsilon": cells.epsilon}
    keys |= {"method": method, "draw": np.repeat(draws, len(cells) // len(draws))}
    return pd.DataFrame(keys | quantities).melt(list(keys), var_name="quantity")
