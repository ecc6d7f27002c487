"""Small systems, and what the tests of `solve` measure on them."""

import numpy as np
from numpy.linalg import norm
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator


def error(solution, x):
    return norm(solution.x - x) / norm(x)


def said(solution):
    return " ".join(solution.warnings)


def blur(rows, columns, width):
    """A Gaussian blur on [0, 1], and the places of its unknowns."""
    places = np.linspace(0, 1, columns)
    return np.exp(-((np.subtract.outer(np.linspace(0, 1, rows), places) / width) ** 2)), places


def blur_operator(shape, width):
    def smear(v):
        return ndimage.gaussian_filter(v.reshape(shape), width, mode="constant").ravel()

    return LinearOperator((np.prod(shape),) * 2, smear, smear, dtype=float)


def measured(A, x, std, seed=0):
    return A @ x + std * np.random.default_rng(seed).standard_normal(A.shape[0])


def count_as_large(monkeypatch):
    """From here on, no matrix is small enough for a full SVD or an exact solver."""
    monkeypatch.setattr("rsvrg.linalg.svd.FULL_SVD_SIZE", 0)
