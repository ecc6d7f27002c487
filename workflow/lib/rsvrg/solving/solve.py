"""Solve Ax = y for the user's own A and y."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError, SolutionWarning, unknown
from rsvrg.methods import Method
from rsvrg.solving.blocks import Equations, read_blocks
from rsvrg.solving.options import Options
from rsvrg.solving.solution import Solution
from rsvrg.solving.solver import Solver
from rsvrg.solving.stopping import Callback
from rsvrg.validation import as_columns, as_vector


def solve(
    A: Any,
    y: Any,
    *,
    method: str | Path | Method | type[Method] | None = None,
    truncation: str | int | None = "auto",
    noise_level: float | None = None,
    smoothness: float | None = None,
    c1: float | None = None,
    svd: str = "auto",
    seed: int = 0,
    max_epochs: float = 10_000,
    tolerance: float = 1e-8,
    step_factor: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
    bounds: Any = None,
    sigma: Any = None,
    penalty: Any = 0,
    prior: Any = None,
    strength: float | None = None,
    unpenalized: Any = None,
    blocks: Any = None,
    sampling: str | None = None,
    examples: Any = None,
) -> Solution:
    """A regularized solution of Ax = y. By default: choose J, and return rSVRG's limit.

    Args:
        A: a dense array, a SciPy sparse matrix, or an operator with `matvec` and `rmatvec`.
            Or a list of these, one for each block of rows.
        y: the data, as a vector, a row or a column; or with a list as A, a matching list. pandas
            objects are matched to A by label.
        method: a name, a .py file or a `Method`. By default "tsvd", which is rSVRG's limit; with
            `strength`, or `bounds` that this answer does not keep, or `examples`, "tikhonov";
            with `blocks`, "sgd".
        truncation: J, or its rule: "auto", "discrepancy", "gcv", "lcurve" or "paper".
        noise_level: δ, the 2-norm of the noise. It is estimated if left out.
        smoothness: ν + ν_e, for the rule "paper".
        c1: the constant c₁ of the rule "paper".
        svd: "exact", "randomized" (with Lanczos where that stalls), or "auto" to go by size.
        seed: names the index stream of a stochastic method.
        max_epochs: the most work that an iterative method may do.
        tolerance: relative; for the distance to rSVRG's limit, or the least-squares gradient.
        step_factor: f in a stochastic method's step f/L, or Landweber's f/‖A‖². It is 1 if
            left out, but with blocks it is chosen from their norms.
        callback: called as `callback(epoch, x)` at each check; returning True stops the run.
        progress: show a progress bar on work that takes over a second.
        bounds: (low, high) for x: numbers, vectors, or None for no bound on that side. Or one
            such pair for each unknown.
        sigma: each point's standard deviation, or the noise's covariance matrix.
        penalty: what is kept small: x (0), its first or second differences (1, 2), or Lx for a
            matrix or an operator L.
        prior: a reference x. The penalty is on x - prior.
        strength: λ in ‖Ax - y‖² + λ²‖L(x - prior)‖². It is chosen from the data if left out.
        unpenalized: columns of A, such as a baseline, that are fitted freely: positions or labels.
        blocks: for SGD, SVRG and rSVRG: how many blocks to deal the rows into, or a list with
            each block's row indices.
        sampling: "independent", the default for single rows, or "shuffle", that for blocks.
        examples: solutions of the kind that is sought, one in each column.

    Returns:
        A `Solution`. `x` is the answer, and `warnings` lists any reasons to doubt it.

    Warns:
        SolutionWarning: for each sentence in `Solution.warnings`.

    Raises:
        InputError: for input that cannot be used. The message names the fix.

    Examples:
        >>> solve([[2, 0], [0, 4]], [2, 8]).x.round(6)
        array([1., 2.])
        >>> solve([[2, 0], [0, 4]], [-2, 8], bounds=(0, None)).x.round(6)
        array([0., 2.])
    """
    keywords = {name: value for name, value in locals().items() if name not in ("A", "y")}
    equations = Equations(A)
    matched = equations.matcher.vector(equations.joined(y, "y"), "y", "rows")
    data = as_vector(matched, "y", equations.matrix.shape[0], "rows")
    (solution,) = solve_matched(equations, data[:, None], keywords)
    for sentence in solution.warnings:
        warnings.warn(sentence, SolutionWarning, stacklevel=2)
    return solution


def default_keywords() -> dict[str, Any]:
    return dict(solve.__kwdefaults__ or {})


def options_of(keywords: dict[str, Any]) -> Options:
    defaults = default_keywords()
    values = defaults | keywords
    if values["truncation"] is None:  # as in a result that did not truncate
        values["truncation"] = "auto"
    usual = (name for name, one in values.items() if np.isscalar(one) and one == defaults[name])
    unset = {*usual, *(name for name, one in values.items() if one is None)}
    return Options(**values, given=tuple(name for name in values if name not in unset))


def solve_many(A: Any, Y: Any, **keywords: Any) -> list[Solution]:
    """What `solve` gives for each column of Y, with the same keywords, from one decomposition."""
    defaults = default_keywords()
    for name in keywords.keys() - defaults.keys():
        raise InputError(f"solve_many: {unknown('keyword', name, defaults)}")
    equations = Equations(A)
    matched = equations.matcher.along(equations.joined(Y, "Y", columns=True), "Y", "rows", 0)
    data = as_columns(matched, "Y", equations.matrix.shape[0])
    solutions = solve_matched(equations, data, keywords)
    for number, solution in enumerate(solutions, start=1):
        for sentence in solution.warnings:
            warnings.warn(f"Column {number}: {sentence}", SolutionWarning, stacklevel=2)
    return solutions


def solve_matched(equations: Equations, data: Array, keywords: dict[str, Any]) -> list[Solution]:
    """Solve for each column of checked `data`, with the keywords' labels matched to A's."""
    given, matcher = default_keywords() | keywords, equations.matcher
    given["sigma"] = matcher.covariance(equations.joined(given["sigma"], "sigma"), "sigma")
    given["examples"] = matcher.along(given["examples"], "examples", "columns", 0)
    given["prior"] = matcher.vector(given["prior"], "prior", "columns")
    given["penalty"] = matcher.along(given["penalty"], "penalty", "columns", 1)
    if isinstance(given["bounds"], tuple | list):
        given["bounds"] = [matcher.vector(side, "bounds", "columns") for side in given["bounds"]]
    given["unpenalized"] = matcher.positions(given["unpenalized"], "unpenalized")
    given["blocks"], groups = read_blocks(given["blocks"], equations.matrix.shape[0])
    options = replace(options_of(given), listed=equations.groups is not None)
    solver = Solver(equations.matrix, options, groups or equations.groups)
    solutions = (solver.solve(column.copy()) for column in data.T)
    return [replace(one, warnings=(*matcher.doubts, *one.warnings)) for one in solutions]
