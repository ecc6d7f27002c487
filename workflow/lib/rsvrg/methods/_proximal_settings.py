"""The settings `bounds`, `penalty`, `shape` and `strength` of a stochastic method in a study."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from rsvrg.errors import InputError, unknown
from rsvrg.linalg.box import Bounds
from rsvrg.methods._method import require
from rsvrg.parts.regularizer import (
    TOTAL_VARIATION,
    Regularizer,
    checked_shape,
    is_total_variation,
)

DEFAULTS: Mapping[str, Any] = {
    "bounds": (None, None),
    "penalty": "0",
    "shape": (),
    "strength": None,
}


def read_regularizer(settings: Mapping[str, Any]) -> Regularizer | None:
    """Check a value for each of `DEFAULTS`. The result is None if they ask for nothing."""
    bounds = _read_bounds(settings["bounds"])
    strength = settings["strength"]
    if strength is not None:
        require("strength", strength, "of 0 or more", lambda value: value >= 0)

    has_shape = np.size(settings["shape"]) > 0
    if is_total_variation(settings["penalty"]):
        if not has_shape or strength is None:
            raise InputError(
                "the penalty 'tv' needs a shape and a strength, as in 'shape: [64, 64]' and "
                "'strength: 0.01'. List several strengths to compare them."
            )
        return Regularizer(bounds, checked_shape(settings["shape"]), strength)

    if str(settings["penalty"]) != DEFAULTS["penalty"]:
        raise unknown("penalty", settings["penalty"], [DEFAULTS["penalty"], TOTAL_VARIATION])
    if has_shape:
        raise InputError("shape belongs to the penalty 'tv'. Give that too, or leave it out.")
    if strength or np.isfinite([bounds.low, bounds.high]).any():
        return Regularizer(bounds, strength=strength or 0.0)
    return None


def _read_bounds(sides: Any) -> Bounds:
    advice = "Give the low and the high one, as in [0, 1] or [0, none]."
    is_pair = isinstance(sides, tuple | list) and len(sides) == 2
    if not (is_pair and all(side is None or isinstance(side, Real) for side in sides)):
        raise InputError(f"bounds must be two numbers, not {sides!r}. {advice}")
    low = -math.inf if sides[0] is None else sides[0]
    high = math.inf if sides[1] is None else sides[1]
    if not low < high:
        raise InputError(f"the bounds {low:g} and {high:g} leave no room. {advice}")
    return Bounds(np.array([low], float), np.array([high], float))
