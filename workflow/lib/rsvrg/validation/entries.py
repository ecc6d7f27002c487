"""Check an array's shape, and that its entries are real, finite and of a workable size."""

from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, check_entries
from rsvrg.errors import InputError

MAX_SIDE = 10_000_000  # rows or columns of a sparse matrix or an operator
# The range for an array's largest entry. Within it, fourth powers neither overflow nor vanish.
SCALES = (1e-60, 1e60)
# NumPy's codes for booleans, signed and unsigned integers, floats, and Python objects.
_CONVERTIBLE_KINDS = "biufO"


def check_shape(shape: tuple[int, ...], what: str) -> None:
    """Refuse a shape that is not a matrix's, or that has too long a side."""
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"{what} has the shape {shape}. Give a matrix with rows and columns.")
    if max(shape) > MAX_SIDE:
        raise InputError(
            f"{what} has the shape {shape}, past the limit of {MAX_SIDE:.0e} rows or columns. "
            "Use a smaller problem."
        )


def real_array(values: Any, what: str) -> Array:
    """Convert values to float64, and refuse any that are masked, complex or not finite.

    Parameters
    ----------
    values : array_like
        Numbers in any shape. Unless all are zero, the largest in size must lie within `SCALES`.
    what : str
        Their name in error messages.

    Returns
    -------
    Array
        The values. A float64 array is not copied.
    """
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Remove or fill them.")
    array = _as_floats(values, what)

    # Unlike np.abs, this needs no copy of the array. A NaN carries over into the result.
    largest = max(array.max(initial=0.0), -array.min(initial=0.0))
    if not np.isfinite(largest):
        first_bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        position = ", ".join(str(index + 1) for index in first_bad)
        raise InputError(
            f"{what} holds NaN or infinity at position {position} (counted from 1). "
            "Remove or replace such values."
        )

    low, high = SCALES
    if largest != 0 and not low <= largest <= high:
        raise InputError(
            f"{what} has entries of size {largest:.1e}. "
            f"Change the units, so that the largest is between {low:g} and {high:g}."
        )
    return array


def dense_array(values: Any, what: str, *, may_have_gaps: bool = False) -> Array:
    """Do as `real_array`, for values that may also come as a sparse matrix.

    With `may_have_gaps`, the result is a masked array, and its entries are not yet checked. The
    caller drops those that it does not need, and passes the rest to `real_array`.
    """
    if sparse.issparse(values):
        check_entries(what, np.prod(values.shape, dtype=float))
        values = values.toarray()
    if may_have_gaps:
        mask = values.mask if np.ma.isMaskedArray(values) else False
        return np.ma.array(_as_floats(values, what), mask=mask)
    return real_array(values, what)


def all_zero_error(what: str) -> InputError:
    """Make the error for a matrix or an operator that is zero."""
    return InputError(f"{what} is all zero, so it determines nothing. Check the input.")


def _as_floats(values: Any, what: str) -> Array:
    try:
        array = np.asarray(values)
        check_entries(what, array.size)
        if np.iscomplexobj(array):
            raise InputError(
                f"{what} is complex, and rsvrg solves real systems. "
                "Stack the real and imaginary parts, or take the real part."
            )
        if array.dtype.kind not in _CONVERTIBLE_KINDS:
            raise TypeError(array.dtype)
        return array.astype(float, copy=False)
    except InputError:
        raise  # It is a ValueError too, but it already has a better message.
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers. Check the input.") from error
