"""Solve Ax = y for the user's own A and y."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.errors import InputError, SolutionWarning, unknown
from rsvrg.methods import Method
from rsvrg.solving.blocks import Equations, flattened, read_blocks
from rsvrg.solving.doubts.scan import doubt_about_scan
from rsvrg.solving.options import KEYWORDS, Callback, Options
from rsvrg.solving.rows_in_use import RowsInUse
from rsvrg.solving.solution import NO_ANSWER, Solution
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
        A sinogram or an image with as many entries is read row by row, and its rows are the views.
        pandas objects are matched to A by label. The masked entries of a masked array are left out.
    method : str, path or Method, optional
        A name, a .py file or a `Method`. The default is "tsvd", which is rSVRG's limit. With
        `blocks` it is "sgd". With `strength` or `examples`, or with `bounds` that the truncated SVD
        does not keep, it is "tikhonov". With `bounds` on a large scan it is "sgd", and with total
        variation "svrg".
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
    tolerance : float, optional
        Relative. It bounds the distance to rSVRG's limit, or the least-squares gradient, and is
        1e-8 if left out. For proximal steps it bounds how far x still moves, and is then 0.001 on a
        small system and 0.02 on a large one.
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
    penalty : {0, 1, 2, "tv"}, matrix or operator
        What is kept small: x (0), its first or second differences (1, 2), its total variation
        ("tv", which needs `shape`), or Lx for a given L.
    prior : array, optional
        A reference x. The penalty is on x - prior.
    strength : float, optional
        λ in ‖Ax - y‖² + λ²‖L(x - prior)‖², or in ½‖Ax - y‖² + λ TV(x - prior). It is chosen from
        the data if left out.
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
    shape : tuple of int, optional
        That of x as an image with one, two or three axes. `penalty` then acts along all of them.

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

    (solution,) = solve_matched(equations, data[:, None], options, equations.views_of(y))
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

    solutions = solve_matched(equations, data, Options(**keywords), equations.groups)
    for number, solution in enumerate(solutions, start=1):
        for sentence in solution.warnings:
            warnings.warn(f"Column {number}: {sentence}", SolutionWarning, stacklevel=2)
    return solutions


def solve_matched(
    equations: Equations, data: Array, options: Options, views: list[Integers] | None
) -> list[Solution]:
    """Solve for each column of data that have the right shape, and the order of A's rows.

    Parameters
    ----------
    equations : Equations
        A, with its labels.
    data : array or masked array
        y, with a column for each right-hand side.
    options : Options
        As the user gave them.
    views : list of arrays, or None
        The rows that belong together, by the form of A or of y.

    Returns
    -------
    list of Solution
        One for each column. Their warnings are not yet issued.
    """
    options = _matched_by_label(options, equations)
    block_count, block_rows = read_blocks(options.blocks, equations.matrix.shape[0])
    views = block_rows or views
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
        shared_rows = rows_of_columns[columns[0]]
        groups = shared_rows.groups(views)
        blocks = len(groups) if block_rows and groups else block_count
        solver = _make_solver(equations, shared_rows, groups, blocks)
        for column in columns:
            rows = rows_of_columns[column]
            solution = solver.solve(rows.y)
            about_scan = _doubts_about_scan(solution, solver, rows, views)
            all_warnings = (*equations.matcher.doubts, *about_scan, *solution.warnings)
            solutions[column] = replace(solution, warnings=all_warnings)
    return [solutions[column] for column in sorted(solutions)]


def rows_in_use(equations: Equations, y: Array, options: Options) -> Flags:
    """For each row, whether `solve_matched` uses it for this column of its data."""
    return RowsInUse(y, _matched_by_label(options, equations), equations.is_masked).is_used


def _make_solver(
    equations: Equations, rows: RowsInUse, groups: Sequence[Integers] | None, blocks: Any
) -> Solver:
    # The views of a sinogram are blocks too, unless A is one operator that cannot be taken apart.
    is_one_operator = equations.groups is None and isinstance(equations.matrix, LinearOperator)
    return Solver(
        rows.matrix(equations.matrix),
        replace(rows.options(), blocks=blocks),
        groups=groups,
        is_listed=groups is not None and not is_one_operator,
        row_numbers=np.flatnonzero(rows.is_used) + 1,
    )


def _doubts_about_scan(
    solution: Solution, solver: Solver, rows: RowsInUse, views: list[Integers] | None
) -> list[str]:
    if views is None or len(set(map(len, views))) > 1 or solution.reason in NO_ANSWER:
        return []
    y = np.full(len(rows.is_used), np.nan)
    y[rows.is_used] = rows.y
    predicted = np.zeros(len(y))
    predicted[rows.is_used] = solver.system.matrix @ solution.x

    table = np.array(views)
    doubt = doubt_about_scan(y[table], predicted[table], solver.system.matrix)
    return [] if doubt is None else [doubt]


def _matched_by_label(options: Options, equations: Equations) -> Options:
    """Put each keyword that has labels in the order of A's rows or columns."""
    matcher = equations.matcher
    unknowns = equations.matrix.shape[1]
    sigma = matcher.covariance(equations.joined(options.sigma, "sigma"), "sigma")
    examples = matcher.along(options.examples, "examples", "columns", 0)
    prior = matcher.vector(flattened(options.prior, unknowns), "prior", "columns")
    penalty = matcher.along(options.penalty, "penalty", "columns", 1)
    bounds = options.bounds
    if isinstance(bounds, tuple | list):
        bounds = [matcher.vector(flattened(side, unknowns), "bounds", "columns") for side in bounds]
    return replace(
        options,
        sigma=sigma,
        examples=examples,
        prior=prior,
        penalty=penalty,
        bounds=bounds,
        unpenalized=matcher.positions(options.unpenalized, "unpenalized"),
    )
