"""Gravity surveying: find a mass density x at depth d from the vertical field y at the surface.

    ∫ d (d² + (s - t)²)^(-3/2) x(t) dt = y(s),    0 ≤ s, t ≤ 1

The solution is x(t) = sin(πt) + sin(2πt)/2. The equation, the solution and the discretization by
the midpoint rule are those of `gravity` in Hansen's Regularization Tools.
"""

import numpy as np

from rsvrg.problems import Problem, midpoints


def make(size: int, depth: float = 0.25, readings: int = 1) -> Problem:
    """Build the problem.

    Parameters
    ----------
    size : int
        The number of unknowns.
    depth : float
        d. The deeper the mass lies, the faster the singular values fall.
    readings : int
        The number of equations for each unknown.

    Returns
    -------
    Problem
        Its matrix has `readings` × `size` rows.
    """
    t, h = midpoints(0, 1, size)
    s, _ = midpoints(0, 1, readings * size)
    matrix = h * depth * (depth**2 + np.subtract.outer(s, t) ** 2) ** -1.5
    solution = np.sin(np.pi * t) + 0.5 * np.sin(2 * np.pi * t)
    return Problem(matrix, solution)
