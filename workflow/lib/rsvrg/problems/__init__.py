"""Test problems, one file each.

A file defines `make(size) -> Problem`. It may set `MULTIPLE_OF`, if only such sizes work, and
`DIMENSIONS = 2`, if `size` is the side of an image.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import Array, Operator, check_entries
from rsvrg.errors import InputError


@dataclass(frozen=True)
class Problem:
    """The paper's A† and x_e."""

    matrix: Operator
    solution: Array


def make_problem(name: str, size: int) -> Problem:
    """The named problem with `size` unknowns (for tomography, `size` × `size` pixels)."""
    check_size(name, size)
    return plugins.load("problem", name).make(size)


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
