"""Inverse heat conduction: a Volterra equation on [0, 1], by the midpoint rule.

K(s, t) = k(s - t) with k(u) = u^(-3/2) exp(-1/(4u))/(2√π); x = 1 gives y(s) = erfc(1/(2√s)).
The solution is a pulse that rises quadratically and decays exponentially.
"""

import numpy as np
from scipy.linalg import toeplitz

from rsvrg.problems import Problem, midpoints


def make(size: int) -> Problem:
    t, h = midpoints(0, 1, size)
    kernel = t**-1.5 * np.exp(-1 / (4 * t)) / (2 * np.sqrt(np.pi))
    u = 20 * t
    pulse = np.select(
        [u < 2, u < 3], [3 * u**2 / 16, 0.75 + (u - 2) * (3 - u)], 0.75 * np.exp(-2 * (u - 3))
    )
    return Problem(toeplitz(h * kernel, np.zeros(size)), pulse)
