"""Theorem 2.1: SVRG's error against k, split into bias and variance."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import full_svd
from rsvrg.methods.svrg import epoch_steps, inner_steps
from rsvrg.problems import make_problem
from rsvrg.study.cells import Cells, make_cells
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.scope import LARGE_STEP, PAST_THE_BOUND, SMALL_STEP
from rsvrg.verdict.theory.steps import bound_in_mean, step_bounds

RUNS, EPOCHS, POINTS, EPSILON = 8, 10_000, 40, 1e-3
SIZES, LOOPS = (64, 128, 256, 512), (1 / 8, 1 / 2, 2, 8, 32)  # n at M = 2n; M/n at n = 128
LAST_STEP = 150_000


def decay(experiment: Experiment) -> pd.DataFrame:
    """SVRG's error against k, on exact and on noisy data, at the paper's step and at C̄₀."""
    config, spectrum = experiment.config, experiment.system.spectrum
    bounds = step_bounds(experiment).iloc[0]
    cells, n = experiment.system.cells(config.nu, [0.0, EPSILON]), len(spectrum.left)
    marks = _marks(min(EPOCHS, config.max_epochs) * epoch_steps(n, n))
    frames = []
    for name, step in (("svrg", bounds.c0), (SMALL_STEP, bounds.bound_in_mean)):
        parts = split(spectrum, cells, step, inner_steps(n), marks)
        for row, k in enumerate(marks):
            time = {"step": k, "landweber_steps": k * step * spectrum.values[0] ** 2 / n}
            errors = {key: part[row] for key, part in parts.items()}
            frames.append(experiment.frame(cells, series=name, **time, **errors))
    table = pd.concat(frames)
    return table.assign(smoothness=table.nu + experiment.settings.nu_e)


@np.errstate(over="ignore", invalid="ignore")
def split(
    spectrum: Spectrum, cells: Cells, step: float, inner: int, marks: Integers
) -> dict[str, Array]:
    """Split SVRG's relative error into parts, with a row for each mark and a column a cell.

    `bias` is from Lemma 3.1's formula, which is right for A = A†, and `spread` from the runs
    alone. `mean_gap` is the distance of their mean from the formula's, in standard errors.
    """
    rows, n = spectrum.left * spectrum.values, len(spectrum.left)
    streams = (IndexStream(generator("decay", seed), n) for seed in range(RUNS))
    x = np.array([list(svrg(rows, cells.parts, step, inner, one, marks)) for one in streams])
    passed = spectrum.landweber_filter(marks, step * spectrum.values[0] ** 2 / n)
    expected = passed.T[:, :, None] * spectrum.rotated().solve(cells.parts)
    truths, size = spectrum.right.T @ cells.truths, cells.squared_norms(cells.truths)
    outside = cells.squared_norms(cells.truths - spectrum.right @ truths)
    variance = cells.squared_norms(x - x.mean(axis=0)).sum(axis=0) / (RUNS - 1)
    return {
        "error": np.sqrt((cells.squared_norms(x - truths).mean(axis=0) + outside) / size),
        "bias": np.sqrt((cells.squared_norms(expected - truths) + outside) / size),
        "spread": np.sqrt(variance / size),
        "mean_gap": np.sqrt(RUNS * cells.squared_norms(x.mean(axis=0) - expected) / variance),
    }


def dependence() -> pd.DataFrame:
    """The constant c* against n and M, on phillips with ν = 1/2, at C̄₀ and far past it.

    `constant` is the least c* for which the theorem's bound holds with ‖w‖ = 1. `spread` is the
    largest share that the runs' spread takes of ‖w‖/√(2c₀k). That is the proof's bound on the
    bias, and holds for every n and M.
    """
    cases = [("n", n, 2 * n) for n in SIZES]
    cases += [("M", SIZES[1], int(share * SIZES[1])) for share in LOOPS]
    constants = cache(_constants)  # one pair of n and M is in both series
    return pd.DataFrame(
        {"varies": varies} | row for varies, n, M in cases for row in constants(n, M)
    )


def _constants(n: int, M: int) -> list[dict[str, Any]]:
    problem, marks, rows = make_problem("phillips", n), _marks(LAST_STEP), []
    spectrum, L = full_svd(problem.matrix), squared_row_norms(problem.matrix).max()
    noise, k = generator("dependence").standard_normal((n, 1)), marks[:, None]
    cells = make_cells(problem.matrix, spectrum, problem.solution, noise, [0.5], [0.0, EPSILON])
    source = np.sqrt(n) * np.linalg.norm(spectrum.right.T @ cells.truth[:, 0] / spectrum.values)
    unit = source / np.linalg.norm(cells.truth[:, 0])  # ‖w‖, as a relative error
    for series, factor in ((SMALL_STEP, 1), (LARGE_STEP, PAST_THE_BOUND)):
        step = factor * bound_in_mean(spectrum.values[0], L, n, M)
        parts = split(spectrum, cells, step, M, marks)
        bound = k**-0.5 + np.sqrt(k / n) * cells.delta / source
        rows.append(
            {"series": series, "n": n, "M": M, "c0": step}
            | {"constant": np.max(parts["error"] / unit / bound)}
            | {key: parts[key][:, 1].min() for key in ("error", "bias")}
            | {"spread": np.max(parts["spread"] / unit * np.sqrt(2 * step * k))}
        )
    return rows


def _marks(last: float) -> Integers:
    return np.unique(np.geomspace(10, max(last, 20), POINTS).astype(int))
