"""The keyword `bounds`, as one vector for each side.

A user may write it in two ways: as the two *sides* (low, high), or as *pairs*, with one (low, high)
for each unknown. With two unknowns, the same input can fit both.
"""

from typing import Any

import numpy as np
from scipy import optimize

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.linalg.box import Bounds
from rsvrg.validation import SCALES, as_vector


def read_bounds(bounds: Any, columns: int) -> tuple[Bounds | None, bool]:
    """Check the keyword, and bring it into one form.

    Parameters
    ----------
    bounds : None, sequence or scipy.optimize.Bounds
        The two sides, each a number, a vector or None; or a pair for each unknown.
    columns : int
        The number of unknowns.

    Returns
    -------
    Bounds or None
        The bounds, if any were given.
    bool
        Whether they were read as sides, though the user may well have meant pairs.
    """
    if bounds is None:
        return None, False
    if isinstance(bounds, optimize.Bounds):
        return _from_sides(bounds.lb, bounds.ub, columns), False

    as_pairs = _from_pairs(bounds, columns)
    if as_pairs is not None and columns != 2:
        return as_pairs, False

    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise InputError("bounds must be a pair (low, high), or one for each unknown.") from None
    if as_pairs is None or not _leaves_all_free(as_pairs):
        return _from_sides(low, high, columns), False

    # There are two unknowns, and pairs make sense. Sides are preferred if they make sense too.
    try:
        as_sides = _from_sides(low, high, columns)
    except InputError:
        return as_pairs, False
    if not _leaves_all_free(as_sides):
        return as_pairs, False

    # Only tuples suggest pairs, and the two readings agree if the two inner numbers are equal.
    ambiguous = isinstance(low, tuple) and low[1] != high[0]
    return as_sides, ambiguous


def _leaves_all_free(bounds: Bounds) -> bool:
    """Whether no unknown is fixed by equal bounds."""
    return bool(np.all(bounds.low < bounds.high))


def _from_pairs(pairs: Any, columns: int) -> Bounds | None:
    """The bounds if `pairs` is a valid (low, high) for each unknown, and otherwise None."""
    try:
        lows, highs = zip(*pairs, strict=True)
        if len(pairs) != columns:
            return None
        return _from_sides(lows, highs, columns)
    except (TypeError, ValueError):  # an InputError is a ValueError
        return None


def _from_sides(low: Any, high: Any, columns: int) -> Bounds:
    low = _read_side(low, "lower", columns, no_bound=-np.inf)
    high = _read_side(high, "upper", columns, no_bound=np.inf)
    no_room = (low > high) | (low == np.inf) | (high == -np.inf)
    if no_room.any():
        entry = no_room.argmax() + 1
        raise InputError(f"the bounds leave no room at entry {entry}. Give (low, high).")
    return Bounds(low, high)


def _read_side(values: Any, name: str, columns: int, no_bound: float) -> Array:
    """One side's bound for each unknown. `no_bound` is the infinity that stands for None."""
    what = f"the {name} bound in bounds"
    if values is None:
        values = no_bound
    elif isinstance(values, tuple | list):
        values = [no_bound if value is None else value for value in values]

    try:
        side = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a number or a vector. Check the input.") from None
    if side.size == 1:
        side = np.full(columns, side.item())

    # A bound may be of any size, so only its sign goes through the check of the shape and of NaN.
    as_vector(np.sign(side), what, columns, "columns")

    # A huge bound is how other programs write that there is none.
    largest = SCALES[1]
    side[np.sign(no_bound) * side > largest] = no_bound
    too_large = np.isfinite(side) & (np.abs(side) > largest)
    if too_large.any():
        raise InputError(
            f"{what} forces x to {side[too_large][0]:g}. Change the units, so that x stays below "
            f"{largest:g} in size."
        )
    return side.ravel()
