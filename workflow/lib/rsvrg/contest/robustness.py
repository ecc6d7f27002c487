"""Score `solve` as a user calls it: on flawed data, and with the bound x ≥ 0."""

import math
import warnings
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.optimize import nnls

from rsvrg.arrays import Array, Operator, dense
from rsvrg.contest.flaws import FLAWS
from rsvrg.draws.streams import generator
from rsvrg.errors import SolutionWarning
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import Problem
from rsvrg.solving.solve import solve, solve_many
from rsvrg.study.cells import make_cells

DRAWS = 5  # for each flaw and cell
BOUNDED_DRAWS = 3  # for each noise level, with x ≥ 0
BOUNDED_COLUMNS = 100  # With x ≥ 0, the problem is thinned to at most this many unknowns.

# The best strength λ is sought among these multiples of the one that `solve` chose.
STRENGTH_MULTIPLES = np.logspace(-2.5, 1.5, 17)
FALLBACK_STRENGTH = 1e-2  # If `solve` chose none, this share of ‖A‖ takes its place.


def score_flaws(
    name: str, problem: Problem, nu: Sequence[float], epsilon: Sequence[float], seed: int
) -> pd.DataFrame:
    """Compare the default of `solve` with the best J in hindsight, on data with each flaw.

    Parameters
    ----------
    name : str
        The problem's name. Together with `seed`, it selects the random numbers.
    problem : Problem
        The matrix and its solution.
    nu, epsilon : sequence of float
        The smoothnesses and noise levels, each pair of which is a cell.
    seed : int
        The noise seed.

    Returns
    -------
    DataFrame
        A row for each flaw, cell and draw. `test` names the flaw, `ratio` is the error of `solve`
        over that of the best J, and `warned` says whether `solve` gave a warning.
    """
    A = problem.matrix
    spectrum = full_svd(A)
    rng = generator(name, "flaws", seed)
    no_noise = np.zeros((A.shape[0], 1))
    cells = make_cells(A, spectrum, problem.solution, no_noise, nu, epsilon)
    cell_truths = cells.truth

    # Each of these lists has an entry for each column of the data.
    flaws = []
    cell_indices = []
    data_errors = []
    for flaw, cell, _ in product(FLAWS, range(len(cells)), range(DRAWS)):
        flaws.append(flaw)
        cell_indices.append(cell)
        data_errors.append(FLAWS[flaw](A, cell_truths[:, cell], cells.scale[cell], rng))
    truth = cell_truths[:, cell_indices]
    data = A @ truth + np.column_stack(data_errors)

    with warnings.catch_warnings(action="ignore", category=SolutionWarning):
        solutions = solve_many(A, data)
    x = np.column_stack([solution.x for solution in solutions])
    errors = norm(x - truth, axis=0) / norm(truth, axis=0)
    best_errors = spectrum.truncation_errors(data, truth).min(axis=0)

    return pd.DataFrame(
        {
            "problem": name,
            "test": flaws,
            "nu": cells.nu[cell_indices],
            "epsilon": cells.epsilon[cell_indices],
            "ratio": errors / best_errors,
            "warned": [bool(solution.warnings) for solution in solutions],
        }
    )


def score_nonnegative(
    name: str, problem: Problem, epsilon: Sequence[float], seed: int
) -> pd.DataFrame:
    """Compare `solve` with x ≥ 0 against non-negative Tikhonov at its best strength.

    The problem is put on a coarser grid of x, and the negative entries of its solution become 0.

    Parameters
    ----------
    name : str
        The problem's name. Together with `seed`, it selects the random numbers.
    problem : Problem
        The matrix and its solution.
    epsilon : sequence of float
        The noise levels.
    seed : int
        The noise seed.

    Returns
    -------
    DataFrame
        A row for each draw and noise level, with the columns of `score_flaws`. There is no row if
        the exact data of the changed problem are all 0.
    """
    stride = math.ceil(len(problem.solution) / BOUNDED_COLUMNS)
    A = problem.matrix[:, ::stride]
    truth = problem.solution[::stride].clip(min=0)
    exact = A @ truth
    rng = generator(name, "nonnegative", seed)
    draws = BOUNDED_DRAWS if exact.any() else 0

    rows = []
    for _, noise_level in product(range(draws), epsilon):
        y = exact + noise_level * np.abs(exact).max() * rng.standard_normal(len(exact))
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            solution = solve(A, y, bounds=(0, None))
        best_error = _best_error(A, y, truth, solution.strength, solution.x)
        ratio = norm(solution.x - truth) / best_error
        rows.append((noise_level, ratio, bool(solution.warnings)))

    scores = pd.DataFrame(rows, columns=["epsilon", "ratio", "warned"])
    return scores.assign(problem=name, test="nonnegative", nu=0.0)


def _best_error(
    A: Operator, y: Array, truth: Array, chosen_strength: float | None, chosen_x: Array
) -> float:
    """The least error among `chosen_x` and non-negative Tikhonov solutions by SciPy's solver.

    With A = QR, the solution for a strength λ minimizes ‖[R; λI] x - [Qᵀy; 0]‖ over x ≥ 0.
    """
    unknowns = len(truth)
    q, r = np.linalg.qr(dense(A))
    stacked_data = np.append(q.T @ y, np.zeros(unknowns))
    base_strength = chosen_strength or FALLBACK_STRENGTH * norm(r, 2)

    candidates = [chosen_x]
    for multiple in STRENGTH_MULTIPLES:
        stacked_matrix = np.vstack([r, multiple * base_strength * np.eye(unknowns)])
        x, _ = nnls(stacked_matrix, stacked_data, maxiter=100 * unknowns)
        candidates.append(x)
    return float(min(norm(x - truth) for x in candidates))
