"""SVRG's least error in the study's cells, as its step, its inner loop and its start change.

The error is taken at the ends of the inner loops, over all sequences of rows.
"""

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.pipeline.frames import CELL
from rsvrg.study.cells import Cells
from rsvrg.study.outcome import outcome
from rsvrg.study.plan import Plan
from rsvrg.study.runs import Run
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.moments.curve import Runs
from rsvrg.verdict.moments.exact import exact_curve
from rsvrg.verdict.scope import COMPARABLE
from rsvrg.verdict.theory.steps import step_bounds

# The sweep goes from 1/L down to C̄₀ in this many equal factors, and then on below C̄₀.
STEPS_ABOVE_BOUND = 9
STEPS_BELOW_BOUND = 3
# Where the rank is too high for exact moments, only every third step down to C̄₀ is run.
SAMPLED_POSITIONS = range(0, STEPS_ABOVE_BOUND + 1, 3)
SAMPLED_RUNS = 3

LOOP_FACTORS = (0.01, 0.1, 1, 10)  # the lengths of the inner loop, as multiples of the paper's

STOP_COLUMNS = ["e_star", "k_star", "status", "horizon", "k_target", "rank"]


def step_sweep(experiment: Experiment) -> pd.DataFrame:
    """Find SVRG's least error for steps from 1/L down to below C̄₀.

    Returns
    -------
    DataFrame
        A row for each step and cell, with the columns of `exact_stops`. `multiple` is c₀/C̄₀,
        `landweber` is Landweber's e*, and `e_limit` the error of rSVRG's limit.
    """
    bounds = step_bounds(experiment).iloc[0]
    cells = experiment.study_cells()
    inner = inner_steps(len(cells.parts))
    landweber_error, _ = experiment.landweber(cells)
    e_limit = experiment.levels(cells).e_limit
    targets = experiment.rsvrg_targets(cells)

    frames = []
    is_exact = True
    # A larger step needs a higher rank, so the sweep goes up, and samples from its first failure.
    for position in range(-STEPS_BELOW_BOUND, STEPS_ABOVE_BOUND + 1):
        multiple = (bounds.c / bounds.bound_in_mean) ** (position / STEPS_ABOVE_BOUND)
        step = multiple * bounds.bound_in_mean
        stops = exact_stops(experiment, cells, targets, step, inner) if is_exact else None
        is_exact = stops is not None
        if stops is None and position in SAMPLED_POSITIONS:
            stops = _sampled_stops(experiment, cells, step, full_step=bounds.c)
        if stops is not None:
            frame = experiment.frame(cells, c0=step).join(stops)
            frames.append(
                frame.assign(landweber=landweber_error, e_limit=e_limit, multiple=multiple)
            )
    return pd.concat(frames[::-1])


def accurate_steps(sweep: pd.DataFrame) -> pd.DataFrame:
    """Find in each cell the largest step at which SVRG's error is comparable with Landweber's.

    Returns
    -------
    DataFrame
        A row for each cell. `multiple` is that step over C̄₀, interpolated on logarithmic axes. It
        is 0 if no step of the sweep is accurate. `at_least` says that even the largest one is.
    """
    rows = []
    for cell, steps in sweep.groupby(CELL, sort=False):
        steps = steps.sort_values("multiple")
        multiples = steps.multiple.to_numpy()
        ratios = (steps.e_star / steps.landweber).to_numpy()
        row = dict(zip(CELL, cell, strict=True))
        row["multiple"] = _last_crossing(multiples, ratios)
        row["at_least"] = ratios[-1] <= COMPARABLE
        rows.append(row)
    return pd.DataFrame(rows)


def gain_sources(experiment: Experiment) -> pd.DataFrame:
    """Find SVRG's least error at the study's step, with other inner loops and with a warm start.

    Returns
    -------
    DataFrame
        A row for each variant and cell, with the columns of `exact_stops`. They are empty if the
        rank is too high. `inner` is M, `loop_factor` is M over the paper's, and `gain` is `e_star`
        over the error of rSVRG's limit.
    """
    step = step_bounds(experiment).c0.item()
    cells = experiment.study_cells()
    papers_inner = inner_steps(len(cells.parts))
    e_limit = experiment.levels(cells).e_limit
    targets = experiment.rsvrg_targets(cells)

    variants = [(factor, False) for factor in LOOP_FACTORS]
    variants.append((1, True))

    frames = []
    for factor, warm_start in variants:
        inner = max(1, round(factor * papers_inner))
        stops = exact_stops(experiment, cells, targets, step, inner, warm_start)
        if stops is None:
            stops = pd.DataFrame(columns=STOP_COLUMNS, dtype=float)
        frame = experiment.frame(cells, loop_factor=factor, inner=inner, warm_start=warm_start)
        frame = frame.join(stops)
        frames.append(frame.assign(gain=frame.e_star / e_limit))
    return pd.concat(frames)


def exact_stops(
    experiment: Experiment,
    cells: Cells,
    targets: Array,
    step: float,
    inner: int,
    warm_start: bool = False,
) -> pd.DataFrame | None:
    """Stop SVRG at its least error, as the study does, but on exact moments.

    Returns
    -------
    DataFrame or None
        A row for each cell, or None if the rank is too high. `horizon` is the last epoch.
        `k_target` is the first epoch at which the error is down to the cell's target, and
        infinite if it never is. `rank` is the number of directions in the recursion.
    """
    n = len(cells.parts)
    per_epoch = epoch_steps(n, n, inner)
    last_step = experiment.config.max_epochs * per_epoch
    runs = Runs(experiment.system.spectrum, cells.data, cells.truth, step, inner, last_step)
    curve = exact_curve(runs, warm_start, ends_early=True)
    if curve is None:
        return None

    # The study's curves open with x = 0, whose error is 1.
    epochs = np.append(0, runs.steps[: len(curve.error)] / per_epoch)
    errors = np.vstack([np.ones(len(cells)), curve.error]).T
    no_stop = np.full(len(cells), np.nan)
    mean_run = Run(
        epochs=np.broadcast_to(epochs, errors.shape),
        squared_error=errors**2,
        diverged=np.isinf(errors[:, -1]),
        stop_epoch=no_stop,
        stop_squared_error=no_stop,
    )
    result = outcome("minimum", [mean_run])

    k_target = np.where(errors <= targets[:, None], epochs, np.inf).min(axis=1)
    return pd.DataFrame(
        {
            "e_star": result.e_star,
            "k_star": result.k_star,
            "status": result.status,
            "horizon": epochs[-1],
            "k_target": k_target,
            "rank": curve.rank,
        }
    )


def _sampled_stops(
    experiment: Experiment, cells: Cells, step: float, full_step: float
) -> pd.DataFrame:
    """Run SVRG a few times at `step`, where `full_step` is 1/L."""
    plan = Plan(
        method=load_method("svrg"),
        stream=(experiment.problem, "svrg", "steps"),
        max_epochs=experiment.config.max_epochs,
        step_factor=step / full_step,
    )
    expected = experiment.epochs_to_match_landweber(cells, step)
    return experiment.stops(plan, cells, SAMPLED_RUNS, expected).reindex(columns=STOP_COLUMNS)


def _last_crossing(multiples: Array, ratios: Array) -> float:
    """Find the largest step, among and between these, whose ratio is at most `COMPARABLE`."""
    accurate = np.flatnonzero(ratios <= COMPARABLE)
    if len(accurate) == 0:
        return 0.0
    last = accurate[-1]
    if last == len(ratios) - 1:
        return multiples[last]
    share = np.log(COMPARABLE / ratios[last]) / np.log(ratios[last + 1] / ratios[last])
    return multiples[last] * (multiples[last + 1] / multiples[last]) ** share
