"""Test problems, one file each.

A file defines `make(size) -> Problem`; its further keywords, with their defaults, are the problem's
parameters. It may set `MULTIPLE_OF`, if only such sizes work, `DIMENSIONS = 2`, if `size` is the
side of an image, and `FILES`, the files that it reads.
"""

import inspect
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import MAX_ENTRIES, Array, Integers, Operator, check_entries
from rsvrg.errors import InputError, unknown

SAMPLE_SIZE = 8


@dataclass(frozen=True)
class Problem:
    """The paper's A† and x_e. `groups` may list the rows that belong together, as in a view."""

    matrix: Operator
    solution: Array
    groups: Sequence[Integers] | None = None


def make_problem(name: str, size: int, **parameters: Any) -> Problem:
    """The named problem with `size` unknowns (for tomography, `size` × `size` pixels)."""
    check_size(name, size, parameters)
    known = problem_defaults(name)
    for parameter in parameters.keys() - known.keys():
        raise unknown(f"parameter of {name}:", parameter, known)
    module = plugins.load("problem", name)
    with plugins.blaming(str(module.__file__)):
        made = module.make(size, **parameters)
        if not (hasattr(made, "matrix") and hasattr(made, "solution")):
            raise InputError(
                f"`make` must return rsvrg.Problem(matrix, solution), not a {type(made).__name__}."
            )
    return made


def problem_defaults(name: str) -> dict[str, Any]:
    module = plugins.load("problem", name)
    if not callable(getattr(module, "make", None)):
        raise InputError(f"{plugins.shown(str(module.__file__))} must define `make(size)`.")
    keywords = list(inspect.signature(module.make).parameters.values())[1:]
    return {one.name: one.default for one in keywords if one.default is not one.empty}


def dimensions(name: str) -> int:
    return getattr(plugins.load("problem", name), "DIMENSIONS", 1)


def rough_shape(name: str, size: int, parameters: Mapping[str, Any]) -> tuple[int, int]:
    """About n and m. An image has twice as many rays as pixels, or √2 `size` for each view."""
    sides, views, readings = dimensions(name), parameters.get("views"), parameters.get("readings")
    if sides == 2 and isinstance(views, Integral):
        return max(1, round(int(views) * size * np.sqrt(2))), size**2
    return size**sides * (readings if isinstance(readings, int) else sides), size**sides


def check_size(name: str, size: int, parameters: Mapping[str, Any]) -> None:
    multiple = getattr(plugins.load("problem", name), "MULTIPLE_OF", 1)
    if not isinstance(size, Integral) or size < 2:
        raise InputError(f"{name} needs a whole size of at least 2, not {size!r}.")
    if size % multiple:
        raise InputError(
            f"{name} needs a size that {multiple} divides, not {size}. "
            f"Try {size + -size % multiple}."
        )
    rows, _ = rough_shape(name, size, parameters)
    what = f"{name} at size {size}"
    if dimensions(name) != 1:
        # A ray meets about one row of pixels, and an entry of a sparse matrix needs its index too.
        check_entries(what, 2 * rows * size)
        return
    check_entries(what, size**2)
    if rows * size > MAX_ENTRIES and _is_dense(name, SAMPLE_SIZE * multiple, parameters):
        check_entries(f"{what} with {rows // size} readings", rows * size)


def _is_dense(name: str, size: int, parameters: Mapping[str, Any]) -> bool:
    """Whether a small sample of the problem is. Only `make` can tell."""
    with suppress(Exception):  # it need not work at this size
        sample = plugins.load("problem", name).make(size, **{**parameters, "readings": 1})
        return isinstance(sample.matrix, np.ndarray)
    return False


def midpoints(start: float, end: float, size: int) -> tuple[Array, float]:
    """The midpoints t and the width h of `size` equal cells."""
    h = (end - start) / size
    return start + h * (np.arange(size) + 0.5), h
