"""Whether the constant c* of the paper's Theorem 2.1 depends on n or on M.

For SVRG and a solution x† = (AᵀA/n)^(1/2) w, which has ν = 1/2, the theorem says

    √(E‖x_k − x†‖²) ≤ c* (1/√k + √(k/n) δ).

Its proof gives a c* that is free of n only at a fixed M, so M stays fixed while n varies. It
bounds the bias on exact data by ‖w‖/√(2c₀k), whatever M is. So while M varies, we ask whether the
spread of the runs stays under that bound too.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.draws.streams import generator
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import make_problem
from rsvrg.study.cells import make_cells
from rsvrg.verdict.moments.curve import Runs
from rsvrg.verdict.moments.sampled import error_curve
from rsvrg.verdict.scope import LARGE_STEP, LARGE_STEP_FACTOR, SMALL_STEP
from rsvrg.verdict.theory.decay import DENSITY, EPSILONS
from rsvrg.verdict.theory.steps import bound_in_mean

SIZES = (64, 128, 256, 512)  # the values of n
FIXED_LOOP = 256  # M, while n varies
FIXED_SIZE = 128  # n, while M varies
LOOP_RATIOS = (1 / 8, 1 / 2, 2, 8, 32)  # the values of M/n
NU = 0.5
LAST_STEP = 150_000
NOISY_CELL = 1  # the cell with the second of the `EPSILONS`


def dependence() -> pd.DataFrame:
    """Measure c* against n and against M, on phillips, at the step C̄₀ and far past it.

    Returns
    -------
    DataFrame
        A row for each n, M and step. `constant` is the least c* for which the theorem's bound
        holds with ‖w‖ = 1. `spread` is the largest ratio of the runs' spread to ‖w‖/√(2c₀k).
        `error` and `bias` are the smallest on the noisy data.
    """
    cases = [("n", n, FIXED_LOOP) for n in SIZES]
    cases += [("M", FIXED_SIZE, int(ratio * FIXED_SIZE)) for ratio in LOOP_RATIOS]
    measure = cache(_measure)  # one pair of n and M is in both lists

    rows = []
    for varies, n, M in cases:
        for row in measure(n, M):
            rows.append({"varies": varies, **row})
    return pd.DataFrame(rows)


def _measure(n: int, M: int) -> list[dict[str, Any]]:
    """Make the rows for one n and M: one at C̄₀, and one far past it."""
    problem = make_problem("phillips", n)
    spectrum = full_svd(problem.matrix)
    L = squared_row_norms(problem.matrix).max()
    noise = generator("dependence").standard_normal((n, 1))
    cells = make_cells(problem.matrix, spectrum, problem.solution, noise, [NU], EPSILONS)

    truth = cells.truth[:, 0]
    w_norm = np.sqrt(n) * np.linalg.norm(spectrum.right.T @ truth / spectrum.values)
    relative_w_norm = w_norm / np.linalg.norm(truth)

    rows = []
    for series, factor in ((SMALL_STEP, 1), (LARGE_STEP, LARGE_STEP_FACTOR)):
        step = factor * bound_in_mean(spectrum.values[0], L, n, M)
        runs = Runs(spectrum, cells.data, cells.truth, step, M, LAST_STEP, DENSITY)
        curve = error_curve(runs)
        k = runs.steps[:, None]
        # The errors and δ are measured in units of ‖w‖.
        bound = k**-0.5 + np.sqrt(k / n) * cells.delta / w_norm
        rows.append(
            {
                "series": series,
                "n": n,
                "M": M,
                "c0": step,
                "constant": np.max(curve.error / relative_w_norm / bound),
                "error": curve.error[:, NOISY_CELL].min(),
                "bias": curve.bias[:, NOISY_CELL].min(),
                "spread": np.max(curve.spread / relative_w_norm * np.sqrt(2 * step * k)),
                "rank": curve.rank,
            }
        )
    return rows
