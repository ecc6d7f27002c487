"""Gravity surveying: the vertical field on [0, 1] of a mass density at depth d.

K(s, t) = d (d² + (s - t)²)^(-3/2) by the midpoint rule, as in Hansen's Regularization Tools.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int, depth: float = 0.25, readings: int = 1) -> Problem:
    """With `readings` rows for each unknown."""
    t, h = midpoints(0, 1, size)
    s, _ = midpoints(0, 1, readings * size)
    matrix = h * depth * (depth**2 + np.subtract.outer(s, t) ** 2) ** -1.5
    return Problem(matrix, np.sin(np.pi * t) + 0.5 * np.sin(2 * np.pi * t))
