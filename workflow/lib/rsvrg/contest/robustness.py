"""`solve` as a user calls it: on flawed data, and with x ≥ 0."""

import warnings
from collections.abc import Sequence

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

DRAWS, BOUNDED_DRAWS, BOUNDED_COLUMNS = 5, 3, 100
STRENGTHS = np.logspace(-2.5, 1.5, 17)  # multiples of the chosen one, among which the best is found


def score_flaws(
    name: str, problem: Problem, nu: Sequence[float], epsilon: Sequence[float], seed: int
) -> pd.DataFrame:
    """One row for each flaw, cell and draw: the default's error over that of the best J."""
    A, spectrum, rng = problem.matrix, full_svd(problem.matrix), generator(name, "flaws", seed)
    cells = make_cells(A, spectrum, problem.solution, np.zeros((A.shape[0], 1)), nu, epsilon)
    cases = [(flaw, cell) for flaw in FLAWS for cell in range(len(cells)) for _ in range(DRAWS)]
    flaws, which = map(list, zip(*cases, strict=True))
    truth = cells.truth[:, which]
    errors = [
        FLAWS[flaw](A, x, cells.scale[c], rng) for (flaw, c), x in zip(cases, truth.T, strict=True)
    ]
    data = A @ truth + np.column_stack(errors)
    with warnings.catch_warnings(action="ignore", category=SolutionWarning):
        solutions = solve_many(A, data)
    ours = norm(np.column_stack([one.x for one in solutions]) - truth, axis=0) / norm(truth, axis=0)
    return pd.DataFrame(
        {"problem": name, "test": flaws, "nu": cells.nu[which], "epsilon": cells.epsilon[which]}
        | {"ratio": ours / spectrum.truncation_errors(data, truth).min(axis=0)}
        | {"warned": [bool(one.warnings) for one in solutions]}
    )


def score_nonnegative(
    name: str, problem: Problem, epsilon: Sequence[float], seed: int
) -> pd.DataFrame:
    """The error with x ≥ 0 over that of the best strength, on a coarser grid of x."""
    every = -(-len(problem.solution) // BOUNDED_COLUMNS)
    A, x = problem.matrix[:, ::every], problem.solution[::every].clip(min=0)
    exact, rng, rows = A @ x, generator(name, "nonnegative", seed), []
    for level in [*epsilon] * BOUNDED_DRAWS * bool(exact.any()):
        y = exact + level * np.abs(exact).max() * rng.standard_normal(len(exact))
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            found = solve(A, y, bounds=(0, None))
        ratio = norm(found.x - x) / _best_error(A, y, x, found.strength or 0.0, found.x)
        rows.append({"epsilon": level, "ratio": ratio, "warned": bool(found.warnings)})
    return pd.DataFrame(rows, columns=["epsilon", "ratio", "warned"]).assign(
        problem=name, test="nonnegative", nu=0.0
    )


def _best_error(A: Operator, y: Array, x: Array, chosen: float, found: Array) -> float:
    """The least error of non-negative Tikhonov over STRENGTHS, by SciPy's own solver."""
    q, r = np.linalg.qr(dense(A))
    target, unit = np.append(q.T @ y, np.zeros(len(x))), chosen or 1e-2 * norm(r, 2)
    stacks = (np.vstack([r, factor * unit * np.eye(len(x))]) for factor in STRENGTHS)
    others = [nnls(stack, target, maxiter=100 * len(x))[0] for stack in stacks]
    return float(min(norm(other - x) for other in [found, *others]))
