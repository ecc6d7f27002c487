"""The uniform bound of the paper's Theorem 2.1, which holds for every sequence of rows if c₀ < C₀.

So it must hold if one row a is drawn for ever. On exact data a loop then multiplies the error by

    I − WB,   where W = c₀ Σ_{t<M} (I − c₀aaᵀ)^t.

That matrix is similar to the symmetric I − W^(1/2) B W^(1/2), so one SVD gives all its powers. The
theorem's constant is free. As in `dependence`, we take ν = 1/2, and ask whether the error stays
under the proof's bound on the bias, ‖w‖/√(2c₀k).
"""

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.svd import full_svd
from rsvrg.methods.svrg import inner_steps
from rsvrg.problems import make_problem
from rsvrg.verdict.moments.loop import geometric_sum, moves
from rsvrg.verdict.scope import SMALL_STEP, UNIFORM_STEP
from rsvrg.verdict.theory.steps import bound_in_mean, uniform_bound

PROBLEMS = ("phillips", "gravity", "shaw")
SIZE = 1000
RANK = 200  # The theorem holds for any A†, and a truncation is quicker.
ROWS = 20  # This many evenly spaced rows are tried on each problem.
LAST_LOOP = 10**13
RECORDS = 200


def one_row_for_ever() -> pd.DataFrame:
    """Run SVRG on one row for ever, at the step C₀ and, as a control, at C̄₀.

    Returns
    -------
    DataFrame
        A row for each problem, step and drawn `row`. `ratio` is the largest error over
        ‖w‖/√(2c₀k). It is infinite if the run diverges.
    """
    inner = inner_steps(SIZE)
    loops = np.geomspace(1, LAST_LOOP, RECORDS).astype(np.int64)
    drawn_rows = np.linspace(0, SIZE - 1, ROWS).astype(int)

    records = []
    for name in PROBLEMS:
        problem = make_problem(name, SIZE)
        spectrum = full_svd(problem.matrix).head(RANK)
        rows = spectrum.left * spectrum.values
        L = squared_row_norms(rows).max()
        w = spectrum.right.T @ problem.solution
        truth = spectrum.values / np.sqrt(SIZE) * w

        steps = {
            UNIFORM_STEP: uniform_bound(spectrum.values[0], L, SIZE, inner),
            SMALL_STEP: bound_in_mean(spectrum.values[0], L, SIZE, inner),
        }
        for series, step in steps.items():
            bound = norm(w) / np.sqrt(2 * step * inner * loops)
            for row in drawn_rows:
                ratio = np.max(errors_on_one_row(rows, row, truth, step, inner, loops) / bound)
                records.append((name, series, step, row, ratio))
    return pd.DataFrame(records, columns=["problem", "series", "c0", "row", "ratio"])


@np.errstate(over="ignore", invalid="ignore")  # A large step may diverge, which is a result.
def errors_on_one_row(
    rows: Array, row: int, truth: Array, step: float, inner: int, loops: Integers
) -> Array:
    """Compute ‖x − x†‖ after each number of `loops`, on exact data and from x = 0.

    Parameters
    ----------
    rows : array
        A in the basis of its right singular vectors.
    row : int
        The row that every step draws.
    truth : array
        x† in the same basis.
    step : float
        c₀, which must be at most 1/L.
    inner : int
        M.
    loops : array of int
        The numbers of loops.

    Returns
    -------
    array
        It is infinite after an overflow.
    """
    a = rows[row]
    along_row = np.outer(a, a) / (a @ a)
    across_row = np.eye(len(a)) - along_row
    root = np.sqrt(moves(a @ a, step, inner)) * along_row + np.sqrt(step * inner) * across_row

    root_curvatures = np.sqrt(np.mean(rows**2, axis=0))
    _, values, vectors = np.linalg.svd(root_curvatures[:, None] * root)
    rates = values**2
    powers = 1 - rates * geometric_sum(rates, loops[:, None])

    start = vectors @ np.linalg.solve(root, truth)
    errors = norm((powers * start) @ vectors @ root, axis=1)
    return np.where(np.isfinite(errors), errors, np.inf)
