"""Test problems, one file each.

A file defines `make(size) -> Problem`; its further keywords, with their defaults, are the problem's
parameters. It may set `MULTIPLE_OF`, if only such sizes work, `DIMENSIONS = 2`, if `size` is the
side of an image, and `FILES`, the files that it reads.
"""

import inspect
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import Array, Operator, check_entries
from rsvrg.errors import InputError, unknown


@dataclass(frozen=True)
class Problem:
    """The paper's A† and x_e."""

    matrix: Operator
    solution: Array


def make_problem(name: str, size: int, **parameters: Any) -> Problem:
    """The named problem with `size` unknowns (for tomography, `size` × `size` pixels)."""
    check_size(name, size)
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


def dense_entries(name: str, size: int) -> int:
    """About n × m; an image has twice as many rays as pixels."""
    return dimensions(name) * size ** (2 * dimensions(name))


def check_size(name: str, size: int) -> None:
    multiple = getattr(plugins.load("problem", name), "MULTIPLE_OF", 1)
    if not isinstance(size, Integral) or size < 2:
        raise InputError(f"{name} needs a whole size of at least 2, not {size!r}.")
    if size % multiple:
        raise InputError(
            f"{name} needs a size that {multiple} divides, not {size}. "
            f"Try {size + -size % multiple}."
        )
    # A ray meets about one row of pixels, so an image's matrix has a few times size³ entries.
    check_entries(f"{name} at size {size}", size**2 if dimensions(name) == 1 else 4 * size**3)


def midpoints(start: float, end: float, size: int) -> tuple[Array, float]:
    """The midpoints t and the width h of `size` equal cells."""
    h = (end - start) / size
    return start + h * (np.arange(size) + 0.5), h
