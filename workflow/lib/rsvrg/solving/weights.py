"""Noise of known size or covariance, made white."""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

from rsvrg.arrays import Array, Operator, check_entries, dense
from rsvrg.errors import InputError
from rsvrg.validation import as_vector, real_array


class Weights:
    """From standard deviations or a covariance matrix; None leaves all as it is."""

    def __init__(self, sigma: Any, rows: int) -> None:
        self.given, self.factor = sigma is not None, None
        if sparse.issparse(sigma):
            check_entries("sigma", np.prod(sigma.shape, dtype=float))
            sigma = sigma.toarray()
        values = real_array(1.0 if sigma is None else sigma, "sigma")
        if values.shape == (rows, rows) and rows > 1:
            self.factor, self.std = _cholesky(values), np.sqrt(np.diag(values))
            return
        self.std = values.ravel() if values.size == 1 else as_vector(values, "sigma", rows, "rows")
        if self.std.min() <= 0:
            raise InputError(
                f"sigma is {self.std.min():g} at position {self.std.argmin() + 1}. "
                "Give each point a standard deviation above 0, or leave the point out."
            )

    @property
    def typical(self) -> float:
        """The root mean square of the standard deviations."""
        return float(np.sqrt(np.mean(self.std**2)))

    def whiten(self, vector: Array) -> Array:
        if self.factor is not None:
            return linalg.solve_triangular(self.factor, vector, lower=True)
        return vector / self.std if self.given else vector

    def whiten_rows(self, matrix: Operator) -> Operator:
        if not self.given:
            return matrix
        if self.factor is not None:
            check_entries("A with a covariance matrix", np.prod(matrix.shape, dtype=float))
            return self.whiten(dense(matrix))
        scale = np.broadcast_to(1 / self.std, matrix.shape[0])
        if isinstance(matrix, np.ndarray):
            return scale[:, None] * matrix
        diagonal = sparse.diags_array(scale, format="csr")
        return (diagonal if sparse.issparse(matrix) else aslinearoperator(diagonal)) @ matrix


def _cholesky(covariance: Array) -> Array:
    scale = np.sqrt(np.abs(np.diag(covariance)))
    try:
        if np.any(np.abs(covariance - covariance.T) > 1e-5 * np.outer(scale, scale)):
            raise np.linalg.LinAlgError
        return linalg.cholesky(covariance, lower=True)
    except np.linalg.LinAlgError:
        raise InputError(
            "sigma is a matrix, but not symmetric and positive definite. "
            "Give a covariance matrix, or a vector of standard deviations."
        ) from None
