"""Solve Ax = y for the user's own A and y."""

import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Flags
from rsvrg.errors import InputError, SolutionWarning, unknown
from rsvrg.methods import Method
from rsvrg.solving.blocks import Equations, read_blocks
from rsvrg.solving.options import KEYWORDS, Callback, Options
from rsvrg.solving.rows_in_use import RowsInUse
from rsvrg.solving.solution import Solution
from rsvrg.solving.solver import Solver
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
    tolerance: float | None = None,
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
    shape: Any = None,
) -> Solution:
    """A regularized solution of Ax = y. By default: choose J, and return rSVRG's limit.

    Parameters
    ----------
    A : array, sparse matrix, operator, or list of these
        An operator needs `matvec` and `rmatvec`. A list has an entry for each block of rows.
    y : array
        The data, as a vector, a row or a column. With a list as A, it may be a matching list.
        pandas objects are matched to A by label. The masked entries of a masked array are left out.
    method : str, path or Method, optional
        A name, a .py file or a `Method`. The default is "tsvd", which is rSVRG's limit. With
        `blocks` it is "sgd". With `strength` or `examples`, or with `bounds` that the truncated SVD
        does not keep, it is "tikhonov".
    truncation : int or {"auto", "discrepancy", "gcv", "lcurve", "paper"}
        The truncation level J, or the rule that chooses it.
    noise_level : float, optional
        δ, the 2-norm of the noise. It is estimated if left out.
    smoothness : float, optional
        ν + ν_e, for the rule "paper".
    c1 : float, optional
        The constant c₁ of the rule "paper".
    svd : {"auto", "exact", "randomized"}
        "auto" goes by the size of A. Where a randomized SVD stalls, Lanczos's method takes over.
    seed : int
        Names the random numbers of a stochastic method.
    max_epochs : float
        The most work that an iterative method may do.
    tolerance : float
        Relative. It bounds the distance to rSVRG's limit, or the least-squares gradient.
    step_factor : float, optional
        f in a stochastic method's step f/L, or in Landweber's f/‖A‖². If left out it is 1, but 1/3
        for SAGA. With blocks, and for SARAH, it is chosen from the norms.
    callback : callable, optional
        Called as `callback(epoch, x)` at each check. If it returns True, the run stops.
    progress : bool
        Show a progress bar on work that takes over a second.
    bounds : (low, high), optional
        Each side is a number, a vector, or None for no bound. There may also be one such pair for
        each unknown.
    sigma : array, optional
        Each point's standard deviation, or the noise's covariance matrix. A point with an infinite
        one is left out.
    penalty : {0, 1, 2}, matrix or operator
        What is kept small: x (0), its first or second differences (1, 2), or Lx for a given L.
    prior : array, optional
        A reference x. The penalty is on x - prior.
    strength : float, optional
        λ in ‖Ax - y‖² + λ²‖L(x - prior)‖². It is chosen from the data if left out.
    unpenalized : list, optional
        The positions or labels of columns of A that are fitted freely, such as a baseline.
    blocks : int or list of arrays, optional
        For a method that takes blocks, such as SGD, SVRG or rSVRG: how many blocks to split the
        rows into, or each block's row indices.
    sampling : {"independent", "shuffle"}, optional
        The order of the steps. "independent" is the default for single rows, and "shuffle" for
        blocks.
    examples : array, optional
        Solutions of the kind that is sought, one in each column.

    Returns
    -------
    Solution
        `x` is the answer, and `warnings` lists any reasons to doubt it.

    Raises
    ------
    InputError
        For input that cannot be used. The message names the fix.

    Warns
    -----
    SolutionWarning
        For each sentence in `Solution.warnings`.

    Examples
    --------
    >>> solve([[2, 0], [0, 4]], [2, 8]).x.round(6)
    array([1., 2.])
    >>> solve([[2, 0], [0, 4]], [-2, 8], bounds=(0, None)).x.round(6)
    array([0., 2.])
    """
    options = Options(
        method=method,
        truncation=truncation,
        noise_level=noise_level,
        smoothness=smoothness,
        c1=c1,
        svd=svd,
        seed=seed,
        max_epochs=max_epochs,
        tolerance=tolerance,
        step_factor=step_factor,
        callback=callback,
        progress=progress,
        bounds=bounds,
        sigma=sigma,
        penalty=penalty,
        prior=prior,
        strength=strength,
        unpenalized=unpenalized,
        blocks=blocks,
        sampling=sampling,
        examples=examples,
        shape=shape,
    )
    equations = Equations(A)
    joined = equations.joined(y, "y")
    matched = equations.matcher.vector(joined, "y", "rows")
    data = as_vector(matched, "y", equations.matrix.shape[0], "rows", may_have_gaps=True)

    (solution,) = solve_matched(equations, data[:, None], options)
    for sentence in solution.warnings:
        warnings.warn(sentence, SolutionWarning, stacklevel=2)
    return solution


def solve_many(A: Any, Y: Any, **keywords: Any) -> list[Solution]:
    """What `solve` gives for each of many right-hand sides, from one decomposition of A.

    Parameters
    ----------
    A : array, sparse matrix, operator, or list of these
        As for `solve`.
    Y : array
        The data, with a right-hand side in each column.
    **keywords
        Any of those of `solve`. They hold for all columns.

    Returns
    -------
    list of Solution
        One for each column.
    """
    for name in keywords:
        if name not in KEYWORDS:
            raise InputError(f"solve_many: {unknown('keyword', name, KEYWORDS)}")
    equations = Equations(A)
    joined = equations.joined(Y, "Y", columns=True)
    matched = equations.matcher.along(joined, "Y", "rows", 0)
    data = as_columns(matched, "Y", equations.matrix.shape[0], may_have_gaps=True)

    solutions = solve_matched(equations, data, Options(**keywords))
    for number, solution in enumerate(solutions, start=1):
        for sentence in solution.warnings:
            warnings.warn(f"Column {number}: {sentence}", SolutionWarning, stacklevel=2)
    return solutions


def solve_matched(equations: Equations, data: Array, options: Options) -> list[Solution]:
    """Solve for each column of data that have the right shape, and the order of A's rows.

    Parameters
    ----------
    equations : Equations
        A, with its labels.
    data : array or masked array
        y, with a column for each right-hand side.
    options : Options
        As the user gave them.

    Returns
    -------
    list of Solution
        One for each column. Their warnings are not yet issued.
    """
    options = _matched_by_label(options, equations)
    rows_of_columns = []
    for number, y in enumerate(data.T, start=1):
        name = "y" if data.shape[1] == 1 else f"column {number} of Y"
        rows_of_columns.append(RowsInUse(y, options, equations.is_masked, name))

    # The columns that use the same rows share a solver, and so one decomposition.
    alike = defaultdict(list)
    for column, rows in enumerate(rows_of_columns):
        alike[rows.is_used.tobytes()].append(column)

    solutions = {}
    for columns in alike.values():
        solver = _make_solver(equations, rows_of_columns[columns[0]])
        for column in columns:
            solution = solver.solve(rows_of_columns[column].y)
            all_warnings = (*equations.matcher.doubts, *solution.warnings)
            solutions[column] = replace(solution, warnings=all_warnings)
    return [solutions[column] for column in sorted(solutions)]


def rows_in_use(equations: Equations, y: Array, options: Options) -> Flags:
    """For each row, whether `solve_matched` uses it for this column of its data."""
    return RowsInUse(y, _matched_by_label(options, equations), equations.is_masked).is_used


def _make_solver(equations: Equations, rows: RowsInUse) -> Solver:
    options = rows.options()
    block_count, block_rows = read_blocks(options.blocks, equations.matrix.shape[0])
    groups = rows.groups(block_rows or equations.groups)
    if block_rows and groups:
        block_count = len(groups)
    return Solver(
        rows.matrix(equations.matrix),
        replace(options, blocks=block_count),
        groups=groups,
        is_listed=equations.groups is not None,
        row_numbers=np.flatnonzero(rows.is_used) + 1,
    )


def _matched_by_label(options: Options, equations: Equations) -> Options:
    """Put each keyword that has labels in the order of A's rows or columns."""
    matcher = equations.matcher
    sigma = matcher.covariance(equations.joined(options.sigma, "sigma"), "sigma")
    examples = matcher.along(options.examples, "examples", "columns", 0)
    prior = matcher.vector(options.prior, "prior", "columns")
    penalty = matcher.along(options.penalty, "penalty", "columns", 1)
    bounds = options.bounds
    if isinstance(bounds, tuple | list):
        bounds = [matcher.vector(side, "bounds", "columns") for side in bounds]
    return replace(
        options,
        sigma=sigma,
        examples=examples,
        prior=prior,
        penalty=penalty,
        bounds=bounds,
        unpenalized=matcher.positions(options.unpenalized, "unpenalized"),
    )
