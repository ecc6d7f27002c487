"""Baart (1982): K(s, t) = exp(s cos t) on [0, π/2] × [0, π], by the midpoint rule.

x(t) = sin t gives y(s) = 2 sinh(s)/s.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    s, _ = midpoints(0, np.pi / 2, size)
    t, h = midpoints(0, np.pi, size)
    return Problem(h * np.exp(np.outer(s, np.cos(t))), np.sin(t))
