"""The one check that every matrix and vector passes, wherever it comes from."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Operator, check_entries
from rsvrg.errors import InputError

MAX_SIDE = 10_000_000  # rows or columns of a sparse matrix or an operator
SCALES = (1e-60, 1e60)  # within these, fourth powers neither overflow nor vanish


def as_operator(matrix: Any, what: str) -> Operator:
    """A float64 array, a CSR array or a SciPy LinearOperator."""
    if hasattr(matrix, "matvec"):
        return _linear_operator(matrix, what)
    if sparse.issparse(matrix):
        check_shape(matrix.shape, what)
        matrix = sparse.csr_array(matrix)
        try:
            matrix.check_format()  # the kernels trust the indices
        except ValueError as error:
            raise InputError(f"{what} is not a valid sparse matrix: {error}.") from error
        entries = _real(matrix.data, f"{what}, among its stored entries,")
        matrix = matrix.astype(float, copy=False)
    else:
        matrix = entries = _real(matrix, what)
        check_shape(matrix.shape, what)
    if not entries.any():
        raise InputError(f"{what} is all zero, so it determines nothing. Check the input.")
    return matrix


def as_vector(vector: Any, what: str, length: int, of: str) -> Array:
    """A flat float64 array with one entry for each of the matrix's `of`: "rows" or "columns"."""
    if sparse.issparse(vector):
        check_entries(what, np.prod(vector.shape, dtype=float))
        vector = vector.toarray()
    values = _real(vector, what)
    if sum(side != 1 for side in values.shape) > 1:
        raise InputError(f"{what} has the shape {values.shape}. Give a single row or column.")
    if values.size != length:
        raise InputError(
            f"{what} has {values.size} entries, but the matrix has {length} {of}. "
            "Check that they belong together, and that the matrix is not transposed."
        )
    return values.ravel()


def check_shape(shape: tuple[int, ...], what: str) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"{what} has the shape {shape}. Give a matrix with rows and columns.")
    if max(shape) > MAX_SIDE:
        raise InputError(
            f"{what} has the shape {shape}, past the limit of {MAX_SIDE:.0e} rows or columns. "
            "Use a smaller problem."
        )


def _real(values: Any, what: str) -> Array:
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Remove or fill them.")
    try:
        array = np.asarray(values)
        check_entries(what, array.size)
        if np.iscomplexobj(array):
            raise _complex(what)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        array = array.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers. Check the input.") from error
    peak = max(array.max(initial=0.0), -array.min(initial=0.0))
    if not np.isfinite(peak):
        place = ", ".join(str(i + 1) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        raise InputError(
            f"{what} holds NaN or infinity at position {place} (counted from 1). "
            "Remove or replace such values."
        )
    if peak and not SCALES[0] <= peak <= SCALES[1]:
        raise InputError(
            f"{what} has entries of size {peak:.1e}. "
            f"Change the units, so that the largest is between {SCALES[0]:g} and {SCALES[1]:g}."
        )
    return array


def _complex(what: str) -> InputError:
    return InputError(
        f"{what} is complex, and rsvrg solves real systems. "
        "Stack the real and imaginary parts, or take the real part."
    )


def _linear_operator(operator: Any, what: str) -> LinearOperator:
    check_shape(tuple(operator.shape), what)
    n, m = operator.shape
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal(m), rng.standard_normal(n)
    try:
        image, back = np.ravel(operator.matvec(x)), np.ravel(operator.rmatvec(y))
    except (NotImplementedError, AttributeError) as error:
        raise InputError(f"{what} has no transpose. Give the operator an rmatvec.") from error
    image, back = _real(image, f"a product with {what}"), _real(back, f"a product with {what}")
    if not image.any():
        raise InputError(f"{what} is all zero, so it determines nothing. Check the input.")
    if abs(image @ y - x @ back) > 1e-4 * (np.linalg.norm(image) + np.linalg.norm(back)):
        raise InputError(f"the rmatvec of {what} is not the transpose of its matvec. Fix it.")
    if isinstance(operator, LinearOperator):
        return operator

    def flat(product: Any) -> Any:
        return lambda vector: np.asarray(product(np.ravel(vector)), float)

    return LinearOperator((n, m), flat(operator.matvec), flat(operator.rmatvec), dtype=float)
