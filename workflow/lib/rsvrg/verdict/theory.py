"""Experiments on the theory that the paper proves but does not plot."""

import math

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.settings import c1_at
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.study.cells import Cells
from rsvrg.study.levels import choose_levels, thresholds
from rsvrg.study.outcome import DIVERGED
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment

RUNS = 3
RATE_LEVELS = np.logspace(-4, -1, 13).tolist()  # ε, over three decades
LIMIT_DRAWS, SVRG_DRAWS = 100, 3
SWEEP_NU, SWEEP_EPSILON, SWEEP_STEPS = [0.5, 1.0], [1e-3, 1e-2], 7
SWEEP_K_STAR = 1000.0  # about SVRG's latest k* in the study
C1_FACTORS = (0.1, 0.3, 1, 3, 10)
LEVELS_SHOWN = 25


def step_bounds(experiment: Experiment) -> pd.DataFrame:
    """c = 1/L, the experiments' c₀, and the bounds C̄₀ and C₀ of the paper's Theorem 2.1."""
    matrix, norm = experiment.system.matrix, experiment.system.spectrum.values[0]
    L, n = squared_row_norms(matrix).max(), len(matrix)
    M = inner_steps(n)
    in_mean = max(1 / (3 * norm * math.sqrt(5 * L * M / n)), 1 / (9 * L * (15 + 7 * math.log(M))))
    logarithm = math.log(2 * math.e**2 * n * math.sqrt(L) / norm)
    uniform = 1 / (14**2 * math.sqrt(L) * M * norm * logarithm)
    used = experiment.config.problem_settings[experiment.problem].step_factor / L
    row = {"c": 1 / L, "c0": used, "bound_in_mean": in_mean, "bound_uniform": uniform}
    return pd.DataFrame([{"problem": experiment.problem} | row])


def rates(experiment: Experiment) -> pd.DataFrame:
    """Error against δ, as the root mean square over noise draws.

    SVRG stops at k(δ) = n/(c₀ (aδ^b)²), the step at which it has resolved the singular values
    that rSVRG keeps. That is ∝ δ^(-2/(1+2ν′)), as Corollary 2.1 asks. Each draw has a run of its
    own, as long as the longest ν that fits max_epochs needs; later stops are left out.
    """
    config, problem, spectrum = experiment.config, experiment.problem, experiment.system.spectrum
    settings, bounds = config.problem_settings[problem], step_bounds(experiment).iloc[0]
    assert settings.c1 is not None

    def series(name: str, cells: Cells, error: Array) -> pd.DataFrame:
        frame = _frame(problem, cells, delta=cells.delta**2, error=error**2)
        mean = frame.groupby(["problem", "nu", "epsilon"]).mean(skipna=False) ** 0.5
        return mean.reset_index().dropna().assign(series=name)

    cells = experiment.cells(config.nu, RATE_LEVELS, "rates", range(LIMIT_DRAWS))
    limits = choose_levels(spectrum, cells, "paper", settings.nu_e, settings.c1).e_limit
    frames = [series("rsvrg_limit", cells, limits)]

    cells = experiment.cells(config.nu, RATE_LEVELS, "rates", range(SVRG_DRAWS))
    n = len(spectrum.left)
    resolved = thresholds(spectrum, cells, settings.nu_e, settings.c1)
    for name, step in (("svrg", bounds.c0), ("svrg_small_step", bounds.bound_in_mean)):
        stops = n / (step * resolved**2) / epoch_steps(n, n)
        longest = pd.Series(stops).groupby(cells.nu).max()
        horizon = max(longest[longest < config.max_epochs], default=config.max_epochs) + 1
        errors = []
        for draw, members in enumerate(np.split(np.arange(len(cells)), SVRG_DRAWS)):
            plan = Plan(load_method("svrg"), (problem, name, draw), horizon, step / bounds.c)
            result = experiment.repeated(plan, cells.select(members), 1)
            curves = zip(stops[members], result.epochs, result.error, strict=True)
            at_stop = [np.interp(*curve, right=np.nan) for curve in curves]
            errors.append(np.where(result.status == DIVERGED, np.nan, at_stop))
        frames.append(series(name, cells, np.concatenate(errors)))
    table = pd.concat(frames)
    return table.assign(smoothness=table.nu + settings.nu_e)


def step_sweep(experiment: Experiment) -> pd.DataFrame:
    """SVRG's smallest error on smooth solutions, for steps from c down to C̄₀."""
    problem, bounds = experiment.problem, step_bounds(experiment).iloc[0]
    cells = experiment.system.cells(SWEEP_NU, SWEEP_EPSILON)
    landweber, _ = experiment.landweber(cells)
    frames = []
    for step in np.geomspace(bounds.c, bounds.bound_in_mean, SWEEP_STEPS):
        stream, limit = (problem, "svrg", "steps"), experiment.config.max_epochs
        plan = Plan(load_method("svrg"), stream, limit, step / bounds.c)
        found = experiment.minima(plan, cells, RUNS, np.full(len(cells), SWEEP_K_STAR))
        frames.append(_frame(problem, cells, c0=step, **found, landweber=landweber))
    return pd.concat(frames)


def truncation_curves(experiment: Experiment) -> pd.DataFrame:
    """The limit's error against J on the study's cells, with the a priori J marked."""
    cells, errors = _truncation_errors(experiment)
    chosen = _paper_levels(experiment, cells, 1)
    shown = range(1, min(len(errors), max(LEVELS_SHOWN, chosen.max() + 5)) + 1)
    return pd.concat(
        _frame(experiment.problem, cells, truncation=J, error=errors[J - 1], a_priori=chosen == J)
        for J in shown
    )


def c1_sensitivity(experiment: Experiment) -> pd.DataFrame:
    """The limit's error over that of the best J, for multiples of c₁."""
    cells, errors = _truncation_errors(experiment)
    frames = []
    for factor in C1_FACTORS:
        levels = _paper_levels(experiment, cells, factor)
        ratio = errors[levels - 1, range(len(cells))] / errors.min(axis=0)
        frames.append(_frame(experiment.problem, cells, factor=factor, ratio=ratio))
    return pd.concat(frames)


def _truncation_errors(experiment: Experiment) -> tuple[Cells, Array]:
    cells = experiment.system.cells(experiment.config.nu, experiment.config.epsilon)
    return cells, experiment.system.spectrum.truncation_errors(cells.data, cells.truth)


def _paper_levels(experiment: Experiment, cells: Cells, factor: float) -> np.ndarray:
    settings, spectrum = (
        experiment.config.problem_settings[experiment.problem],
        experiment.system.spectrum,
    )
    assert settings.c1 is not None
    c1 = {str(float(nu)): factor * c1_at(settings.c1, nu) for nu in cells.nu}
    return choose_levels(spectrum, cells, "paper", settings.nu_e, c1).truncation


def _frame(problem: str, cells: Cells, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"problem": problem, "nu": cells.nu, "epsilon": cells.epsilon} | columns)


EXPERIMENTS = {
    "bounds": step_bounds,
    "rates": rates,
    "steps": step_sweep,
    "truncation": truncation_curves,
    "c1": c1_sensitivity,
}
