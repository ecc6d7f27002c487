"""Corollary 2.1: error against δ, for δ < 1, as the root mean square over noise draws."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps
from rsvrg.study.cells import Cells
from rsvrg.study.levels import thresholds
from rsvrg.study.outcome import DIVERGED
from rsvrg.study.runs import Plan
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import SMALL_STEP
from rsvrg.verdict.theory.steps import step_bounds

LEVELS = np.logspace(-8.5, -1, 31).tolist()  # ε; those that give δ < 1 are kept
LIMIT_DRAWS, RUN_DRAWS = 100, 2
RESOLVED, SETTLED = 5, 20  # in units of n/(c₀t²) steps: where rSVRG is read; where it has settled


def rates(experiment: Experiment) -> pd.DataFrame:
    """One row for each series, ν and ε. The error is NaN where the stop is past max_epochs."""

    def series(name: str, cells: Cells, error: Array) -> pd.DataFrame:
        frame = experiment.frame(cells, delta=cells.delta**2, error=error**2)
        mean = frame.groupby(["problem", "nu", "epsilon"]).mean(skipna=False) ** 0.5
        return mean.reset_index().assign(series=name)

    cells = experiment.cells(experiment.config.nu, LEVELS, "rates", range(LIMIT_DRAWS))
    frames = [series("rsvrg_limit", cells, experiment.levels(cells).e_limit)]
    cells = experiment.cells(experiment.config.nu, LEVELS, "rates", range(RUN_DRAWS))
    frames += (series(name, cells, error) for name, error in _runs(experiment, cells))
    table = pd.concat(frames).query("delta < 1")
    return table.assign(smoothness=table.nu + experiment.settings.nu_e)


def _runs(experiment: Experiment, cells: Cells) -> Iterator[tuple[str, Array]]:
    """Yield the name and the errors of each series that iterates.

    SVRG stops after n/(c₀t²) steps for rSVRG's threshold t = aδ^b, when it has resolved what
    rSVRG keeps. That is ∝ δ^(-2/(1+2ν′)), as the corollary asks. rSVRG is read at a multiple of
    it, which for ν′ > 1/2 grows as the corollary's k(δ) does.
    """
    config, spectrum = experiment.config, experiment.system.spectrum
    settings, bounds = experiment.settings, step_bounds(experiment).iloc[0]
    assert settings.c1 is not None
    n, smoothness = len(spectrum.left), cells.nu + settings.nu_e
    unit = n / thresholds(spectrum, cells, settings.nu_e, settings.c1) ** 2 / epoch_steps(n, n)
    for name, step in (("svrg", bounds.c0), (SMALL_STEP, bounds.bound_in_mean)):
        stops = np.where((unit / step < config.max_epochs) & (cells.delta < 2), unit / step, np.nan)
        yield name, _errors_at(experiment, name, cells, stops, step / bounds.c)
    power = -2 * np.maximum(2 * smoothness - 1, 0) / (1 + 2 * smoothness)
    wanted = RESOLVED * unit / bounds.c0 * np.minimum(cells.delta, 1) ** power
    affordable = (SETTLED * unit / bounds.c0 < config.max_epochs) & (cells.delta < 2)
    stops = np.where(affordable, np.minimum(wanted, config.max_epochs), np.nan)
    levels = experiment.levels(cells).truncation
    yield "rsvrg", _errors_at(experiment, "rsvrg", cells, stops, settings.step_factor, levels)


def _errors_at(
    experiment: Experiment,
    name: str,
    cells: Cells,
    stops: Array,
    factor: float,
    levels: Integers | None = None,
) -> Array:
    """Each cell's error at its stop, in epochs. Each noise draw has a run of its own."""
    method, errors = load_method("svrg" if levels is None else "rsvrg"), np.full(len(cells), np.nan)
    for draw, members in enumerate(np.split(np.arange(len(cells)), RUN_DRAWS)):
        if len(members := members[np.isfinite(stops[members])]):
            plan = Plan(method, (experiment.problem, name, draw), stops[members].max() + 1, factor)
            own = None if levels is None else levels[members]
            result = experiment.repeated(plan, cells.select(members), 1, own, np.ones(len(members)))
            curves = zip(stops[members], result.epochs, result.error, strict=True)
            at_stops = [np.interp(*curve) for curve in curves]
            errors[members] = np.where(result.status == DIVERGED, np.nan, at_stops)
    return errors
