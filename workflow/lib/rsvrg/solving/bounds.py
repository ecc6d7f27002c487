"""The keyword `bounds`, as one vector for each side."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.linalg.quadratic import Bounds
from rsvrg.validation import SCALES, as_vector


def read_bounds(bounds: Any, columns: int) -> tuple[Bounds | None, bool]:
    """From (low, high), or a pair for each unknown; and whether both readings make sense."""
    if bounds is None or isinstance(bounds, optimize.Bounds):
        return bounds and _of_sides(bounds.lb, bounds.ub, columns), False
    paired = None
    with suppress(TypeError, ValueError):
        lows, highs = zip(*bounds, strict=True)
        paired = _of_sides(lows, highs, columns) if len(bounds) == columns else None
    if paired and columns != 2:
        return paired, False
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise InputError("bounds must be a pair (low, high), or one for each unknown.") from None
    if not (paired and np.all(paired.low < paired.high)):
        return _of_sides(low, high, columns), False
    with suppress(InputError):
        if np.all((sides := _of_sides(low, high, columns)).low < sides.high):
            return sides, isinstance(low, tuple) and low[1] != high[0]
    return paired, False


def _of_sides(low: Any, high: Any, columns: int) -> Bounds:
    low, high = _side(low, -np.inf, "lower", columns), _side(high, np.inf, "upper", columns)
    if np.any(wrong := (low > high) | (low == np.inf) | (high == -np.inf)):
        entry = wrong.argmax() + 1
        raise InputError(f"the bounds leave no room at entry {entry}. Give (low, high).")
    return Bounds(low, high)


def _side(values: Any, missing: float, name: str, columns: int) -> Array:
    what = f"the {name} bound in bounds"
    if isinstance(values, tuple | list):
        values = [missing if value is None else value for value in values]
    try:
        array = np.array(missing if values is None else values, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a number or a vector. Check the input.") from None
    array = np.full(columns, array.item()) if array.size == 1 else array
    # A bound may be of any size. A huge one is how other programs write that there is none.
    as_vector(np.sign(array), what, columns, "columns")
    array[np.sign(missing) * array > SCALES[1]] = missing
    far = np.isfinite(array) & (np.abs(array) > SCALES[1])
    if far.any():
        raise InputError(
            f"{what} forces x to {array[far][0]:g}. Change the units, so that x stays below "
            f"{SCALES[1]:g} in size."
        )
    return array.ravel()
