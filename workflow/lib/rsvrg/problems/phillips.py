"""Phillips (1962): convolution on [-6, 6] with φ(u) = 1 + cos(πu/3) for |u| < 3, and x = φ.

Galerkin's method with orthonormal box functions, as in Hansen's Regularization Tools.
"""

import numpy as np
from scipy.linalg import toeplitz

from rsvrg.problems import Problem, midpoints

MULTIPLE_OF = 4  # the ends of φ's support must be cell boundaries


def make(size: int) -> Problem:
    t, h = midpoints(-6, 6, size)
    damping = np.sinc(h / 6)  # averaging cos(πu/3) over a cell scales it by this
    reach = size // 4
    column = np.zeros(size)
    column[:reach] = h * (1 + damping**2 * np.cos(np.pi * h * np.arange(reach) / 3))
    column[reach] = h * (1 - damping**2) / 2
    solution = np.where(np.abs(t) < 3, np.sqrt(h) * (1 + damping * np.cos(np.pi * t / 3)), 0.0)
    return Problem(toeplitz(column), solution)
