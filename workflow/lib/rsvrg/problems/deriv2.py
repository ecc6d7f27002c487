"""Second derivative: Green's function K(s, t) = min(s, t)(max(s, t) - 1) on [0, 1].

Midpoint rule. x(t) = t gives y(s) = (s³ - s)/6.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    t, h = midpoints(0, 1, size)
    return Problem(h * np.minimum.outer(t, t) * (np.maximum.outer(t, t) - 1), t)
