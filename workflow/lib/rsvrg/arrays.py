"""The names of array types, and the limit on the size of a dense array."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rsvrg.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool]
Operator: TypeAlias = Any  # a dense array, a SciPy sparse array or a LinearOperator

MAX_ENTRIES = 250_000_000  # 2 GB of float64
# An identity matrix up to this side is cheap, whatever the shape of the operator that it meets.
_SMALL_IDENTITY = 2000


def check_entries(what: str, entries: float) -> None:
    """Refuse an array that would exhaust memory, before it is allocated.

    Parameters
    ----------
    what : str
        The array's name in the error message.
    entries : float
        The number of its entries.
    """
    if entries > MAX_ENTRIES:
        raise InputError(
            f"{what} needs {entries:.3g} numbers, past the limit of {MAX_ENTRIES:.3g} (2 GB). "
            "Use a smaller problem, or pass rsvrg.solve a sparse matrix or a LinearOperator."
        )


def dense(matrix: Operator) -> Array:
    """Return the entries of any operator as a dense array."""
    if isinstance(matrix, np.ndarray):
        return matrix
    if hasattr(matrix, "toarray"):
        return matrix.toarray()

    # A LinearOperator is multiplied by an identity. For a very wide one, that of its transpose
    # is much smaller.
    rows, columns = matrix.shape
    if columns <= max(rows, _SMALL_IDENTITY):
        return matrix @ np.eye(columns)
    return (matrix.T @ np.eye(rows)).T
