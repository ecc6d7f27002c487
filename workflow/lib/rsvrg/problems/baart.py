"""Baart's problem.

    ∫ exp(s cos t) x(t) dt = y(s),    0 ≤ t ≤ π,  0 ≤ s ≤ π/2

The solution x(t) = sin t gives y(s) = 2 sinh(s)/s. The equation is from Baart (1982), and is
`baart` in Hansen's Regularization Tools. We discretize it by the midpoint rule.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    s, _ = midpoints(0, np.pi / 2, size)
    t, h = midpoints(0, np.pi, size)
    matrix = h * np.exp(np.outer(s, np.cos(t)))
    return Problem(matrix, solution=np.sin(t))
