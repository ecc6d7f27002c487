"""Inverse heat conduction: find the temperature x at a surface from the temperature y inside.

    ∫ k(s - t) x(t) dt = y(s),    0 ≤ t ≤ s ≤ 1
    k(u) = u^(-3/2) exp(-1/(4u)) / (2√π)

This is a Volterra equation, in which s and t are times. x = 1 would give y(s) = erfc(1/(2√s)).
The solution is a pulse that rises quadratically and decays exponentially. The equation is `heat`
in Hansen's Regularization Tools. We discretize it by the midpoint rule.
"""

import numpy as np
from scipy.linalg import toeplitz

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    # y is taken at the end of each subinterval, so the differences s - t are midpoints too.
    t, h = midpoints(0, 1, size)
    kernel = t**-1.5 * np.exp(-1 / (4 * t)) / (2 * np.sqrt(np.pi))
    matrix = toeplitz(h * kernel, np.zeros(size))

    time = 20 * t
    rise = 3 * time**2 / 16
    peak = 0.75 + (time - 2) * (3 - time)
    decay = 0.75 * np.exp(-2 * (time - 3))
    pulse = np.select([time < 2, time < 3], [rise, peak], default=decay)
    return Problem(matrix, solution=pulse)
