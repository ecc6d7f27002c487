"""Shaw (1972): light through a slit, on [-π/2, π/2].

K(s, t) = ((cos s + cos t) sin(u)/u)² with u = π(sin s + sin t), by the midpoint rule, as in
Hansen's Regularization Tools.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints

MULTIPLE_OF = 2


def make(size: int) -> Problem:
    t, h = midpoints(-np.pi / 2, np.pi / 2, size)
    cos, sin = np.cos(t), np.sin(t)
    matrix = h * (np.sinc(np.add.outer(sin, sin)) * np.add.outer(cos, cos)) ** 2
    return Problem(matrix, 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2))
