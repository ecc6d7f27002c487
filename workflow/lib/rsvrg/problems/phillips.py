"""Phillips's problem: a convolution with a cosine bump.

    ∫ φ(s - t) x(t) dt = y(s),    -6 ≤ s, t ≤ 6
    φ(u) = 1 + cos(πu/3) for |u| < 3, and 0 elsewhere

The solution is x = φ. The equation is from Phillips (1962). We discretize it by Galerkin's method
with orthonormal box functions, as `phillips` in Hansen's Regularization Tools does.
"""

import numpy as np
from scipy.linalg import toeplitz

from rsvrg.problems import Problem, midpoints

MULTIPLE_OF = 4  # The ends of φ's support must fall on the edges of boxes.


def make(size: int) -> Problem:
    """Build the problem with `size` unknowns and as many equations."""
    t, h = midpoints(-6, 6, size)
    damping = np.sinc(h / 6)  # Averaging cos(πu/3) over a box scales it by this factor.

    # An entry averages φ over two boxes, and depends only on how far apart they are.
    reach = size // 4  # φ ends this many boxes from its centre.
    cosines = np.cos(np.pi * h * np.arange(reach) / 3)
    first_column = np.zeros(size)
    first_column[:reach] = h * (1 + damping**2 * cosines)
    first_column[reach] = h * (1 - damping**2) / 2

    bump = np.sqrt(h) * (1 + damping * np.cos(np.pi * t / 3))
    solution = np.where(np.abs(t) < 3, bump, 0.0)
    return Problem(toeplitz(first_column), solution)
