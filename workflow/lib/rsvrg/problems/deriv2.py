"""The second derivative: find x = y″ from y, where y(0) = y(1) = 0.

    ∫ K(s, t) x(t) dt = y(s),    0 ≤ s, t ≤ 1
    K(s, t) = min(s, t) (max(s, t) - 1)

K is Green's function of the second derivative. The solution x(t) = t gives y(s) = (s³ - s)/6.
The equation is `deriv2` in Hansen's Regularization Tools. We discretize it by the midpoint rule.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    t, h = midpoints(0, 1, size)
    matrix = h * np.minimum.outer(t, t) * (np.maximum.outer(t, t) - 1)
    return Problem(matrix, solution=t)
