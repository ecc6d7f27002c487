"""Noise of known size or covariance, made white."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import MAX_ENTRIES, Array, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.stack import Stack
from rsvrg.validation import SCALES, as_vector, dense_array

SINGULAR = 1e-6  # a variance below this share of the rest may be the rounding of a stored matrix


class Weights:
    """From standard deviations or a covariance matrix; None leaves all as it is."""

    def __init__(self, sigma: Any, rows: int) -> None:
        self.given, self.keeps_rows = sigma is not None, True
        values = dense_array(1.0 if sigma is None else sigma, "sigma")
        if correlated := values.shape == (rows, rows) and rows > 1:
            std = np.sqrt(np.diag(values).clip(min=0))
        else:
            std = values.ravel() if values.size == 1 else as_vector(values, "sigma", rows, "rows")
        if std.min() <= 0:
            raise InputError(
                f"sigma is {std.min():g} at position {std.argmin() + 1}. "
                "Give each point a standard deviation above 0, or leave the point out."
            )
        if std.min() < SCALES[0]:
            raise InputError(
                f"sigma is {std.min():g} at position {std.argmin() + 1}, and a weight of 1 over "
                f"that overflows. Change the units, or raise it to at least {SCALES[0]:g}."
            )
        self.typical = float(np.sqrt(np.mean(std**2)))
        if correlated:
            self.W = _whitener(values, std)
            self.keeps_rows = len(self.W) == rows
        else:
            self.W = sparse.diags_array(np.broadcast_to(1 / std, rows), format="csr")

    def ignored(self, y: Array) -> float:
        """The share of ‖y‖ that lies off a singular covariance's range."""
        if self.keeps_rows or not y.any():
            return 0.0
        return float(np.linalg.norm(y - np.linalg.lstsq(self.W, self.W @ y)[0]) / np.linalg.norm(y))

    def whiten(self, matrix: Operator) -> Operator:
        """Of a vector, or of each column of a matrix or an operator."""
        if not self.given:
            return matrix
        if isinstance(matrix, Stack) and sparse.issparse(self.W):
            return matrix.scaled(self.W.diagonal())
        grows = isinstance(self.W, np.ndarray) and np.prod(matrix.shape, dtype=float) > MAX_ENTRIES
        if grows or isinstance(matrix, LinearOperator):
            return aslinearoperator(self.W) @ aslinearoperator(matrix)
        return self.W @ matrix


def _whitener(covariance: Array, std: Array) -> Array:
    """W with W C Wᵀ = I. For a singular C it has fewer rows, and sees only C's range."""
    correlation = covariance / np.outer(std, std)
    if symmetric := np.abs(correlation - correlation.T).max() <= 10 * SINGULAR:
        with suppress(np.linalg.LinAlgError):  # a triangle keeps the rows in their order
            if (factor := np.linalg.cholesky(correlation)).diagonal().min() ** 2 > SINGULAR:
                return linalg.solve_triangular(factor, np.diag(1 / std), lower=True)
    variances, axes = np.linalg.eigh(correlation)
    if not symmetric or variances[0] < -10 * SINGULAR * variances[-1]:
        raise InputError(
            "sigma is a matrix, but not symmetric and positive definite or semidefinite. "
            "Give a covariance matrix, or a vector of standard deviations."
        )
    stored = np.float32 if np.all(np.frexp(covariance)[0] * 2**24 % 1 == 0) else np.float64
    # A variance that rounding has made negative shows how large rounding is.
    real = variances > 10 * max(np.finfo(stored).eps * variances[-1], -variances[0])
    return np.linalg.pinv(std[:, None] * axes[:, real] * np.sqrt(variances[real]), rcond=0)
