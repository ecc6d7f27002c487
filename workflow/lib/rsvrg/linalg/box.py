"""The constraint low ≤ x ≤ high."""

from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array


@dataclass(frozen=True)
class Bounds:
    """The bounds of each entry of x, or one pair for all. A missing bound is infinite."""

    low: Array
    high: Array

    def shifted(self, origin: Array) -> "Bounds":
        """The bounds on x - origin."""
        return Bounds(self.low - origin, self.high - origin)

    def clip(self, x: Array) -> Array:
        """The nearest point to x that keeps the bounds."""
        return np.clip(x, self.low, self.high)


UNBOUNDED = Bounds(np.array([-np.inf]), np.array([np.inf]))
