"""Fox and Goodwin's problem.

    ∫ √(s² + t²) x(t) dt = y(s),    0 ≤ s, t ≤ 1

The solution x(t) = t gives y(s) = ((1 + s²)^(3/2) - s³)/3. The equation is from Fox and Goodwin
(1953), and is `foxgood` in Hansen's Regularization Tools. We discretize it by the midpoint rule.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    t, h = midpoints(0, 1, size)
    matrix = h * np.hypot.outer(t, t)
    return Problem(matrix, solution=t)
