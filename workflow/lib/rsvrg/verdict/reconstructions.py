"""What each method's first run holds at its k*, beside x†."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rsvrg.config.settings import main_methods
from rsvrg.config.variants import variants
from rsvrg.methods.contract import Runner
from rsvrg.study.parts import plans
from rsvrg.study.runs import Plan, settings
from rsvrg.verdict.experiment import Experiment

TRUTH = "truth"


def reconstructions(
    experiment: Experiment, summary: pd.DataFrame, lengths: Mapping[str, list[list[float]]]
) -> pd.DataFrame:
    """Each method's x at its stop, for the smallest ν, at the smallest and the largest ε."""
    config, problem, system = experiment.config, experiment.problem, experiment.system
    nu, chosen, frames = config.nu[0], variants(config), []
    for epsilon in sorted({config.epsilon[0], config.epsilon[-1]}):
        cells = system.cells([nu], [epsilon])
        found = {TRUTH: cells.truth[:, 0]}
        here = (summary.problem == problem) & (summary.nu == nu) & (summary.epsilon == epsilon)
        rows = summary[here & summary.method.isin(main_methods(chosen))]
        for row in rows[rows.status != "diverged"].itertuples():
            one, method = chosen[row.method], chosen[row.method].method
            factor = method.inherited_step_factor(experiment.settings.step_factor)
            plan = Plan(method, (problem, one.base, 0), row.k_star, factor)
            ((_, plan),) = plans(plan, 0, cells, lengths[one.folder])
            levels = np.array([int(row.truncation)]) if method.truncated else None
            ((_, setting),) = settings(plan, system, cells, levels)
            runner = Runner(method, setting.task)
            steps = round(row.k_star * runner.steps_per_epoch())
            x = setting.cells.combine(next(runner.iterates([steps])))[:, 0]
            found[row.method] = setting.basis.right @ x if setting.basis else x
        wide = pd.DataFrame(found).rename_axis("entry").reset_index()
        long = wide.melt("entry", var_name="method", value_name="x")
        frames.append(long.assign(problem=problem, nu=nu, epsilon=epsilon))
    return pd.concat(frames)
