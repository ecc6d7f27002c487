"""The theorem's bounds on the step, and what smaller steps do for SVRG."""

import math

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.study.cells import Cells
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment

RUNS = 3
SWEEP_NU, SWEEP_EPSILON, SWEEP_STEPS = [0.5, 1.0], [1e-3, 1e-2], 4
SWEEP_K_STAR = 1000.0  # about SVRG's latest k* in the study


def bound_in_mean(norm: float, L: float, n: int, M: int) -> float:
    """The paper's C̄₀."""
    return max(1 / (3 * norm * math.sqrt(5 * L * M / n)), 1 / (9 * L * (15 + 7 * math.log(M))))


def step_at_the_bound(matrix: Array) -> float:
    """C̄₀ for a small matrix, with M = 2n."""
    n, L = len(matrix), squared_row_norms(matrix).max()
    return bound_in_mean(float(np.linalg.norm(matrix, 2)), L, n, inner_steps(n))


def step_bounds(experiment: Experiment) -> pd.DataFrame:
    """c = 1/L, the experiments' c₀, and the bounds C̄₀ and C₀ of the paper's Theorem 2.1."""
    matrix, norm = experiment.system.matrix, experiment.system.spectrum.values[0]
    L, n = squared_row_norms(matrix).max(), len(matrix)
    M, steps = inner_steps(n), experiment.config.max_epochs * epoch_steps(n, n)
    logarithm = math.log(2 * math.e**2 * n * math.sqrt(L) / norm)
    uniform = 1 / (14**2 * math.sqrt(L) * M * norm * logarithm)
    row = {"c": 1 / L, "c0": experiment.settings.step_factor / L}
    row |= {"bound_in_mean": bound_in_mean(norm, L, n, M), "bound_uniform": uniform}
    # A step of SVRG moves its mean as c₀‖A‖²/n steps of Landweber would.
    row["landweber_steps_at_uniform"] = steps * uniform * norm**2 / n
    return pd.DataFrame([{"problem": experiment.problem} | row])


def step_sweep(experiment: Experiment) -> pd.DataFrame:
    """SVRG's smallest error on smooth solutions, for steps from c down to C̄₀."""
    bounds = step_bounds(experiment).iloc[0]
    cells = experiment.system.cells(SWEEP_NU, SWEEP_EPSILON)
    steps = np.geomspace(bounds.c, bounds.bound_in_mean, SWEEP_STEPS)
    expected = np.full(len(cells), SWEEP_K_STAR)
    return pd.concat(_smallest(experiment, cells, step, bounds.c, expected) for step in steps)


def at_the_bound(experiment: Experiment) -> pd.DataFrame:
    """SVRG's smallest error at the step C̄₀ in each cell of the study, beside rSVRG's limit."""
    config, bounds = experiment.config, step_bounds(experiment).iloc[0]
    cells = experiment.system.cells(config.nu, config.epsilon)
    expected = experiment.landweber_time(cells, bounds.bound_in_mean)
    found = _smallest(experiment, cells, bounds.bound_in_mean, bounds.c, expected)
    return found.assign(step="bound", e_limit=experiment.levels(cells).e_limit)


def _smallest(
    experiment: Experiment, cells: Cells, step: float, c: float, expected: np.ndarray
) -> pd.DataFrame:
    stream, limit = (experiment.problem, "svrg", "steps"), experiment.config.max_epochs
    plan = Plan(load_method("svrg"), stream, limit, step / c)
    kept = experiment.stops(plan, cells, RUNS, expected)[["e_star", "k_star", "status", "horizon"]]
    return experiment.frame(cells, c0=step, **kept, landweber=experiment.landweber(cells)[0])
