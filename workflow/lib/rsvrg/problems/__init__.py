"""Test problems, one file each.

A file defines `make(size) -> Problem`. Any further keywords of `make`, with their defaults, are the
problem's parameters. The file may also set these constants:

- `MULTIPLE_OF`, if only multiples of some number work as the size.
- `DIMENSIONS = 2`, if the size is the side of an image.
- `FILES`, the files that it reads.
"""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import MAX_ENTRIES, Array, Integers, Operator, check_entries
from rsvrg.errors import InputError, unknown

SAMPLE_SIZE = 8  # A problem is built at this size to learn whether its matrix is dense.


@dataclass(frozen=True)
class Problem:
    """A linear inverse problem whose solution is known.

    It holds no data. The exact data are ``matrix @ solution``, and the study adds the noise.

    Attributes
    ----------
    matrix : array, sparse array or LinearOperator, shape (n, m)
        The forward operator, which the paper calls A†.
    solution : array, shape (m,)
        The exact solution, which the paper calls x_e.
    groups : sequence of arrays of int, optional
        The indices of the rows that belong together, such as those of each view of a scan.
        A method that steps on blocks of rows can keep each group whole.

    See Also
    --------
    make_problem : Build a test problem by name.
    """

    matrix: Operator
    solution: Array
    groups: Sequence[Integers] | None = None


def make_problem(name: str, size: int, **parameters: Any) -> Problem:
    """Build a test problem by name.

    Parameters
    ----------
    name : str
        One of "baart", "deriv2", "foxgood", "gravity", "heat", "phillips", "shaw" and
        "tomography", or the name of a file of yours in ``workflow/problems``, without ``.py``.
    size : int
        The number of unknowns, at least 2. It must be a multiple of 4 for phillips, and even for
        shaw. For tomography it is the side of the image, which has `size` × `size` pixels.
    **parameters
        The problem's own parameters. gravity has `depth` and `readings`, and tomography has
        `views`.

    Returns
    -------
    Problem
        The matrix and the exact solution. Of the built-in problems, only tomography has a sparse
        matrix and groups of rows.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, if the problem does not allow this size, or if its
        matrix would take more than 2 GB.

    Examples
    --------
    >>> problem = make_problem("gravity", 100, readings=2)
    >>> problem.matrix.shape
    (200, 100)
    >>> exact_data = problem.matrix @ problem.solution
    """
    check_size(name, size, parameters)
    defaults = problem_defaults(name)
    for parameter in parameters:
        if parameter not in defaults:
            raise unknown(f"parameter of {name}:", parameter, defaults)

    module = plugins.load("problem", name)
    with plugins.blaming(str(module.__file__)):
        problem = module.make(size, **parameters)
        if not (hasattr(problem, "matrix") and hasattr(problem, "solution")):
            returned = type(problem).__name__
            raise InputError(
                f"`make` must return rsvrg.Problem(matrix, solution), not a {returned}."
            )
    return problem


def problem_defaults(name: str) -> dict[str, Any]:
    """Return the named problem's parameters, each with its default."""
    module = plugins.load("problem", name)
    if not callable(getattr(module, "make", None)):
        raise InputError(f"{plugins.shown(str(module.__file__))} must define `make(size)`.")

    after_size = list(inspect.signature(module.make).parameters.values())[1:]
    return {
        parameter.name: parameter.default
        for parameter in after_size
        if parameter.default is not parameter.empty
    }


def dimensions(name: str) -> int:
    """Return 1 if the named problem's solution is a signal, and 2 if it is an image."""
    return getattr(plugins.load("problem", name), "DIMENSIONS", 1)


def rough_shape(name: str, size: int, parameters: Mapping[str, Any]) -> tuple[int, int]:
    """Estimate the shape of a problem's matrix without building it.

    Parameters
    ----------
    name, size, parameters
        As for `make_problem`.

    Returns
    -------
    rows, columns : int
        The number of rows is a guess from the parameters `views` and `readings`, if given.
    """
    axes = dimensions(name)
    columns = size**axes

    views = parameters.get("views")
    if axes == 2 and isinstance(views, Integral):
        # The rays of a view cover the diagonal of the image.
        rays = round(int(views) * size * np.sqrt(2))
        return max(1, rays), columns

    readings = parameters.get("readings")
    if isinstance(readings, int):
        return columns * readings, columns

    # By default a signal has a square matrix, and an image has twice as many rays as pixels.
    return columns * axes, columns


def check_size(name: str, size: int, parameters: Mapping[str, Any]) -> None:
    """Refuse a size that a problem does not allow, or at which it would exhaust memory.

    Parameters
    ----------
    name, size, parameters
        As for `make_problem`.
    """
    multiple = getattr(plugins.load("problem", name), "MULTIPLE_OF", 1)
    if not isinstance(size, Integral) or size < 2:
        raise InputError(f"{name} needs a whole size of at least 2, not {size!r}.")
    if size % multiple:
        next_allowed = size - size % multiple + multiple
        raise InputError(
            f"{name} needs a size that {multiple} divides, not {size}. Try {next_allowed}."
        )

    rows, _ = rough_shape(name, size, parameters)
    description = f"{name} at size {size}"
    if dimensions(name) != 1:
        # A ray meets about one row of pixels, and an entry of a sparse matrix needs its index too.
        check_entries(description, 2 * rows * size)
        return

    check_entries(description, size**2)
    if rows * size > MAX_ENTRIES and _is_dense(name, SAMPLE_SIZE * multiple, parameters):
        check_entries(f"{description} with {rows // size} readings", rows * size)


def _is_dense(name: str, size: int, parameters: Mapping[str, Any]) -> bool:
    """Build a small sample of the problem, since only `make` can tell if its matrix is dense."""
    sample_parameters = {**parameters, "readings": 1}
    try:
        sample = plugins.load("problem", name).make(size, **sample_parameters)
        return isinstance(sample.matrix, np.ndarray)
    except Exception:  # A problem need not work at so small a size.
        return False


def midpoints(start: float, end: float, size: int) -> tuple[Array, float]:
    """Divide an interval into equal parts, for the midpoint rule.

    The rule turns ∫ K(s, t) x(t) dt = y(s) into Ax = y, with A_ij = h K(s_i, t_j).

    Parameters
    ----------
    start, end : float
        The ends of the interval.
    size : int
        The number of parts.

    Returns
    -------
    t : array
        The midpoint of each part.
    h : float
        The width of a part.
    """
    h = (end - start) / size
    return start + h * (np.arange(size) + 0.5), h
