"""Shaw's problem: find the light x that falls on a slit from the light y that leaves it.

    ∫ ((cos s + cos t) sin(u)/u)² x(t) dt = y(s),    -π/2 ≤ s, t ≤ π/2
    u = π(sin s + sin t)

Here s and t are angles. The equation is from Shaw (1972). The solution, a sum of two Gaussians, and
the discretization by the midpoint rule are those of `shaw` in Hansen's Regularization Tools.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints

MULTIPLE_OF = 2


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    t, h = midpoints(-np.pi / 2, np.pi / 2, size)
    cos = np.cos(t)
    sin = np.sin(t)
    # NumPy's sinc(v) is sin(πv)/(πv).
    matrix = h * (np.sinc(np.add.outer(sin, sin)) * np.add.outer(cos, cos)) ** 2
    solution = 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
    return Problem(matrix, solution)
