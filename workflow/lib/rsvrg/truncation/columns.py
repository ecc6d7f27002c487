"""What the columns of A say about the kind of system: a regression, or a sampled kernel.

The columns are read off the triplets. In the basis of the ψ_j, column k has the entries σ_j φ_jk.
"""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import GRADED

EMPTY_COLUMN = 1e-3  # a column is empty if its norm is below this share of the last σ_j
INDEPENDENT_SHARE = 0.9  # a few columns may be redundant, as one of each set of indicators is
PARALLEL = 0.995  # the cosine between the constant and a series whose mean is 10 times its spread
FAR_SMALLER = 10  # neighbouring columns of a kernel are nearly parallel too, but alike in size
CONSTANT = 1 - 1e-9  # the cosine between a constant column and a vector of ones, after rounding


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Facts about the nonempty columns of A. Each of the last three implies the first.

    Attributes
    ----------
    are_determined : bool
        There are fewer of them than rows, and nearly all are independent.
    include_constant : bool
        One of them is constant, as that of an intercept is.
    are_graded : bool
        All are independent, and they differ widely in norm, as if they were in different units.
    are_uncentred : bool
        They are graded, and one is nearly a multiple of a far smaller one, as a year is of 1.
    """

    are_determined: bool = False
    include_constant: bool = False
    are_graded: bool = False
    are_uncentred: bool = False

    @classmethod
    def of(cls, spectrum: Spectrum, rows: int) -> "Columns":
        """Examine the matrix that has these triplets, and so many independent rows."""
        all_norms = np.sqrt(spectrum.right**2 @ spectrum.values**2)
        is_nonempty = all_norms > EMPTY_COLUMN * spectrum.values[-1]
        norms = all_norms[is_nonempty]
        count = len(norms)
        if count >= rows or spectrum.rank < INDEPENDENT_SHARE * count:
            return cls()

        directions = spectrum.right[is_nonempty] * spectrum.values / norms[:, None]
        constant_direction = spectrum.left.sum(axis=0) / np.sqrt(len(spectrum.left))
        # A kernel may fade at its edge, so the faintest tenth of the columns does not count.
        faint_norm = np.sort(norms)[count // 10]
        are_graded = spectrum.rank == count and bool(norms.max() > GRADED * faint_norm)
        return cls(
            are_determined=True,
            include_constant=bool(np.abs(directions @ constant_direction).max() > CONSTANT),
            are_graded=are_graded,
            are_uncentred=are_graded and _has_large_multiple(directions, norms),
        )


def _has_large_multiple(directions: Array, norms: Array) -> bool:
    """Whether a column is nearly parallel to a far smaller one. Each direction is a unit row."""
    are_parallel = np.abs(directions @ directions.T) > PARALLEL
    is_far_larger = norms[:, None] > FAR_SMALLER * norms
    return bool(np.any(are_parallel & is_far_larger))
