"""The keyword `bounds`, as one vector for each side."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.validation import as_vector


@dataclass(frozen=True)
class Bounds:
    low: Array
    high: Array
    ambiguous: bool = False  # two pairs for two unknowns, which make sense either way

    @classmethod
    def of(cls, bounds: Any, columns: int) -> "Bounds":
        """From (low, high), or from one such pair for each unknown, as SciPy takes them."""
        bounds = (bounds.lb, bounds.ub) if isinstance(bounds, optimize.Bounds) else bounds
        paired = None
        with suppress(TypeError, ValueError):
            if len(bounds) == columns:
                paired = cls._of_sides(*zip(*bounds, strict=True), columns=columns)
        if paired and columns != 2:
            return paired
        try:
            low, high = bounds
        except (TypeError, ValueError):
            raise InputError("bounds must be a pair (low, high), or one for each unknown.") from None
        if not (paired and np.all(paired.low < paired.high)):
            return cls._of_sides(low, high, columns=columns)
        with suppress(InputError):
            if np.all((sides := cls._of_sides(low, high, columns=2)).low < sides.high):
                return replace(sides, ambiguous=isinstance(low, tuple) and low[1] != high[0])
        return paired

    @classmethod
    def _of_sides(cls, *sides: Any, columns: int) -> "Bounds":
        low, high = sides
        both = cls(_side(low, -np.inf, "lower", columns), _side(high, np.inf, "upper", columns))
        if np.any(wrong := (both.low > both.high) | (both.low == np.inf) | (both.high == -np.inf)):
            raise InputError(
                f"the bounds leave no room at entry {wrong.argmax() + 1}. Give (low, high)."
            )
        return both

    def shifted(self, origin: Array) -> "Bounds":
        return Bounds(self.low - origin, self.high - origin)

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.low, self.high)


def _side(values: Any, missing: float, name: str, columns: int) -> Array:
    what = f"the {name} bound in bounds"
    if isinstance(values, tuple | list):
        values = [missing if value is None else value for value in values]
    try:
        array = np.array(missing if values is None else values, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a number or a vector. Check the input.") from None
    array = np.full(columns, array.item()) if array.size == 1 else array
    as_vector(np.where(np.isinf(array), 0.0, array), what, columns, "columns")
    return array.ravel()
