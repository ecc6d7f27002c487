"""Array types, and the limit on dense ones."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rsvrg.errors import InputError

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool]
Operator: TypeAlias = Any  # a dense array, a SciPy sparse array or a LinearOperator

MAX_ENTRIES = 250_000_000  # 2 GB of float64


def check_entries(what: str, entries: float) -> None:
    """Refuse an array that would exhaust memory, before it is allocated."""
    if entries > MAX_ENTRIES:
        raise InputError(
            f"{what} needs {entries:.3g} numbers, past the limit of {MAX_ENTRIES:.3g} (2 GB). "
            "Use a smaller problem, or pass rsvrg.solve a sparse matrix or a LinearOperator."
        )


def dense(matrix: Operator) -> Array:
    """The entries of any operator."""
    if isinstance(matrix, np.ndarray):
        return matrix
    if hasattr(matrix, "toarray"):
        return matrix.toarray()
    n, m = matrix.shape
    return matrix @ np.eye(m) if m <= max(n, 2000) else (matrix.T @ np.eye(n)).T
