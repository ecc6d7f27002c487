"""Fox and Goodwin (1953): K(s, t) = sqrt(s² + t²) on [0, 1], by the midpoint rule.

x(t) = t gives y(s) = ((1 + s²)^(3/2) - s³)/3.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    t, h = midpoints(0, 1, size)
    return Problem(h * np.hypot.outer(t, t), t)
