"""The solution that each method's first run has reached at its stop k*, beside x†."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.settings import main_methods
from rsvrg.config.variants import Variant, variants
from rsvrg.study.cells import Cells
from rsvrg.study.outcome import DIVERGED
from rsvrg.study.parts import plans
from rsvrg.study.plan import Plan
from rsvrg.study.reconstruction import FIRST_RUN, solutions_at
from rsvrg.verdict.experiment import Experiment

TRUTH = "truth"


def reconstructions(
    experiment: Experiment, summary: pd.DataFrame, lengths: Mapping[str, list[list[float]]]
) -> pd.DataFrame:
    """Compute each method's x at its stop, for the smallest ν and the smallest and largest ε.

    Parameters
    ----------
    experiment : Experiment
        The problem.
    summary : DataFrame
        The study's summary, which has the stops. A method that diverged is left out.
    lengths : mapping
        For each method, the ν, ε and run length in steps of each replayed cell.

    Returns
    -------
    DataFrame
        A row for each cell, method and `entry` of `x`. The method "truth" stands for x†.
    """
    config = experiment.config
    problem = experiment.problem
    nu = config.nu[0]
    methods = variants(config)
    stops = summary[(summary.problem == problem) & (summary.nu == nu)]
    stops = stops[stops.method.isin(main_methods(methods)) & (stops.status != DIVERGED)]

    frames = []
    for epsilon in sorted({config.epsilon[0], config.epsilon[-1]}):
        cell = experiment.system.cells([nu], [epsilon])
        solutions = {TRUTH: cell.truth[:, 0]}
        for stop in stops[stops.epsilon == epsilon].itertuples():
            variant = methods[stop.method]
            run_lengths = lengths[variant.folder]
            solutions[stop.method] = _first_run(experiment, cell, variant, stop, run_lengths)

        wide = pd.DataFrame(solutions).rename_axis("entry").reset_index()
        long = wide.melt("entry", var_name="method", value_name="x")
        frames.append(long.assign(problem=problem, nu=nu, epsilon=epsilon))
    return pd.concat(frames)


def _first_run(
    experiment: Experiment, cell: Cells, variant: Variant, stop: Any, lengths: list[list[float]]
) -> Array:
    """Repeat the study's first run on one cell, up to the k* in `stop`, a row of the summary."""
    method = variant.method
    plan = Plan(
        method=method,
        stream=(experiment.problem, variant.base, FIRST_RUN),
        max_epochs=stop.k_star,
        step_factor=method.inherited_step_factor(experiment.settings.step_factor),
    )
    truncation = np.array([int(stop.truncation)]) if method.truncated else None
    planned = plans(plan, FIRST_RUN, cell, lengths)
    (x,) = solutions_at(np.array([stop.k_star]), planned, experiment.system, cell, truncation)
    return x
