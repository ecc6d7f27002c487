"""The checks that every matrix and vector passes, wherever it comes from.

Each function takes `what`, the name by which its error messages call the input. That is a keyword
such as "sigma", or the name of a file.
"""

from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, Operator
from rsvrg.errors import InputError
from rsvrg.validation.entries import SCALES, all_zero_error, check_shape, dense_array, real_array
from rsvrg.validation.groups import as_groups
from rsvrg.validation.products import Products

__all__ = [
    "SCALES",
    "as_columns",
    "as_groups",
    "as_operator",
    "as_vector",
    "check_shape",
    "dense_array",
    "is_image",
    "real_array",
]


def as_operator(matrix: Any, what: str) -> Operator:
    """Check a matrix, and convert it to one of the three types that the package works with.

    Parameters
    ----------
    matrix : array_like, sparse matrix, or an object with `shape`, `matvec` and `rmatvec`
        The matrix as the user gave it.
    what : str
        Its name in error messages.

    Returns
    -------
    Operator
        A float64 array, a CSR array or a SciPy LinearOperator.
    """
    if isinstance(matrix, Products):
        return matrix
    if hasattr(matrix, "matvec"):
        return Products(matrix, what)
    if sparse.issparse(matrix):
        return _as_csr(matrix, what)

    array = real_array(matrix, what)
    check_shape(array.shape, what)
    _check_not_all_zero(array, what)
    return array


def as_vector(
    vector: Any, what: str, length: int, of: str, *, may_have_gaps: bool = False
) -> Array:
    """Check a vector that has one entry for each row, or for each column, of the matrix.

    Parameters
    ----------
    vector : array_like or sparse matrix
        A flat array, a single row or a single column.
    what : str
        Its name in error messages.
    length : int
        The number of entries that it must have.
    of : {"rows", "columns"}
        What `length` counts, for the error message.
    may_have_gaps : bool
        Keep a mask, and leave the entries unchecked. See `dense_array`.

    Returns
    -------
    Array
        A flat float64 array.
    """
    values = dense_array(vector, what, may_have_gaps=may_have_gaps)
    long_sides = [side for side in values.shape if side != 1]
    if len(long_sides) > 1:
        raise InputError(
            f"{what} has the shape {values.shape}, and the matrix has {length} {of}. "
            "Give a single row or column."
        )
    if values.size != length:
        raise InputError(
            f"{what} has {values.size} entries, but the matrix has {length} {of}. "
            "Check that they belong together, and for a header line or a transposed matrix."
        )
    return values.ravel()


def is_image(values: Any, size: int) -> bool:
    """Whether the values are an array with several long axes, and this many entries in all."""
    if not isinstance(values, np.ndarray):
        return False
    long_sides = [side for side in values.shape if side != 1]
    return len(long_sides) > 1 and values.size == size


def as_columns(data: Any, what: str, rows: int, *, may_have_gaps: bool = False) -> Array:
    """Check one or more right-hand sides.

    Parameters
    ----------
    data : array_like or sparse matrix
        One right-hand side in each column. A flat array counts as one column.
    what : str
        Its name in error messages.
    rows : int
        The number of rows of the matrix.
    may_have_gaps : bool
        Keep a mask, and leave the entries unchecked. See `dense_array`.

    Returns
    -------
    Array
        A float64 array with two axes.
    """
    values = dense_array(data, what, may_have_gaps=may_have_gaps)
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or len(values) != rows or values.size == 0:
        raise InputError(
            f"{what} has the shape {values.shape}, but the matrix has {rows} rows. "
            "Give one right-hand side in each column."
        )
    return values


def _as_csr(matrix: Any, what: str) -> sparse.csr_array:
    check_shape(matrix.shape, what)
    matrix = sparse.csr_array(matrix)
    try:
        matrix.check_format()  # The kernels use the indices without checking them.
    except ValueError as error:
        raise InputError(f"{what} is not a valid sparse matrix: {error}.") from error

    entries = real_array(matrix.data, f"{what}, among its stored entries,")
    matrix = matrix.astype(float, copy=False)
    _check_not_all_zero(entries, what)
    return matrix


def _check_not_all_zero(entries: np.ndarray, what: str) -> None:
    # The first row nearly always settles it, which spares a pass over a large matrix.
    if entries[:1].any():
        return
    if not entries.any():
        raise all_zero_error(what)
