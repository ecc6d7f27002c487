"""The keyword `sigma`, as weights that make the noise white.

If the noise has the covariance C, and WCWᵀ = I, then the noise in WAx ≈ Wy is white with variance
1. For standard deviations, W is diagonal and holds their reciprocals.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import MAX_ENTRIES, Array, Integers, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.scaling import narrowing_factors, row_norms, scale_rows
from rsvrg.validation import SCALES, as_vector, dense_array

SINGULAR = 1e-6  # a variance below this share of the others may be the rounding of a stored matrix
ROUNDING_MARGIN = 10  # a number must be this many times a rounding error to count as more than that
SINGLE_PRECISION_BITS = 24
UNREAL_GAP = 1e4  # a sigma this far above all smaller ones is a weight, and no size of any noise
WIDEST_GAP = 1e6  # a row with this weight beside the others has 1e-12 of their misfit


class Weights:
    """The whitening of the rows.

    Parameters
    ----------
    sigma : None, number, vector or matrix
        One standard deviation for all rows, one for each row, or a covariance matrix. None leaves
        the system as it is.
    matrix : array or operator
        A.
    row_numbers : array of int
        The number by which an error message names each row.

    Attributes
    ----------
    given : bool
        Whether the user gave a `sigma`.
    typical_std : float
        The root mean square of the standard deviations, or 1 if none are given. A minority of
        huge ones does not count.
    W : matrix
        It is dense for a covariance matrix, and otherwise sparse and diagonal.
    keeps_rows : bool
        Whether W has a row for each row of A. For a singular covariance it has fewer.
    """

    def __init__(self, sigma: Any, matrix: Operator, row_numbers: Integers) -> None:
        rows = matrix.shape[0]
        self.given = sigma is not None
        values = dense_array(sigma if self.given else 1.0, "sigma")

        is_covariance = values.shape == (rows, rows) and rows > 1
        if is_covariance:
            std = np.sqrt(np.diag(values).clip(min=0))
        elif values.size == 1:
            std = values.ravel()
        else:
            std = as_vector(values, "sigma", rows, "rows")
        _check_standard_deviations(std, row_numbers)

        is_ordinary = narrowing_factors(std, UNREAL_GAP) == 1
        self.typical_std = float(np.sqrt(np.mean(std[is_ordinary] ** 2)))
        if is_covariance:
            self.W = _narrowed(1 / std, matrix) * std * _whitener(values, std)
        else:
            weights = _narrowed(np.broadcast_to(1 / std, rows), matrix)
            self.W = sparse.diags_array(weights, format="csr")
        self.keeps_rows = self.W.shape[0] == rows

    @property
    def of_rows(self) -> Array | None:
        """Each row's weight, or None if all are the same or `sigma` is a covariance matrix."""
        if not sparse.issparse(self.W):
            return None
        weights = self.W.diagonal()
        return weights if weights.min() < weights.max() else None

    def ignored_share(self, y: Array) -> float:
        """The share of ‖y‖ that lies outside the range of a singular covariance."""
        if self.keeps_rows or not y.any():
            return 0.0
        in_range = np.linalg.lstsq(self.W, self.W @ y)[0]
        return float(np.linalg.norm(y - in_range) / np.linalg.norm(y))

    def whiten(self, matrix: Operator) -> Operator:
        """Multiply a vector, a matrix or an operator by W."""
        if not self.given:
            return matrix
        if sparse.issparse(self.W):
            return scale_rows(matrix, self.W.diagonal())

        # A dense W makes the product dense, which may not fit in memory.
        too_large = np.prod(matrix.shape, dtype=float) > MAX_ENTRIES
        if too_large or isinstance(matrix, LinearOperator):
            return aslinearoperator(self.W) @ aslinearoperator(matrix)
        return self.W @ matrix


def _narrowed(weights: Array, matrix: Operator) -> Array:
    """The weights, with those lowered that would drown all other rows in rounding."""
    by_weight = narrowing_factors(weights, WIDEST_GAP)
    if by_weight.min() == 1:
        return weights
    # A row in tiny units has a tiny sigma too, and drowns nothing.
    by_weighted_norm = narrowing_factors(weights * row_norms(matrix), WIDEST_GAP)
    return weights * np.maximum(by_weight, by_weighted_norm)


def _check_standard_deviations(std: Array, row_numbers: Integers) -> None:
    smallest = std.min()
    position = row_numbers[std.argmin()]
    if smallest <= 0:
        raise InputError(
            f"sigma is {smallest:g} at position {position}. "
            "Give each point a standard deviation above 0, or infinity to leave the point out."
        )
    if smallest < SCALES[0]:
        raise InputError(
            f"sigma is {smallest:g} at position {position}, and a weight of 1 over "
            f"that overflows. Change the units, or raise it to at least {SCALES[0]:g}."
        )


def _whitener(covariance: Array, std: Array) -> Array:
    """W with WCWᵀ = I. For a singular C it has fewer rows, and sees only the range of C."""
    correlation = covariance / np.outer(std, std)
    tolerance = ROUNDING_MARGIN * SINGULAR
    is_symmetric = np.abs(correlation - correlation.T).max() <= tolerance

    # A triangular W is preferred, because it keeps the rows in their order.
    factor = _cholesky_factor(correlation) if is_symmetric else None
    if factor is not None:
        return linalg.solve_triangular(factor, np.diag(1 / std), lower=True)

    variances, axes = np.linalg.eigh(correlation)  # the smallest comes first
    if not is_symmetric or variances[0] < -tolerance * variances[-1]:
        raise InputError(
            "sigma is a matrix, but not symmetric and positive definite or semidefinite. "
            "Give a covariance matrix, or a vector of standard deviations."
        )

    # A variance that rounding has made negative also shows how large rounding is.
    rounding = max(_stored_precision(covariance) * variances[-1], -variances[0])
    kept = variances > ROUNDING_MARGIN * rounding
    square_root = std[:, None] * axes[:, kept] * np.sqrt(variances[kept])
    return np.linalg.pinv(square_root, rcond=0)


def _cholesky_factor(correlation: Array) -> Array | None:
    """The lower triangular factor, or None unless the matrix is clearly positive definite."""
    try:
        factor = np.asarray(np.linalg.cholesky(correlation), float)
    except np.linalg.LinAlgError:
        return None
    return factor if factor.diagonal().min() ** 2 > SINGULAR else None


def _stored_precision(values: Array) -> np.floating:
    """The machine epsilon of single precision if that holds all values, or else of double."""
    mantissas, _ = np.frexp(values)
    fits_single = np.all((mantissas * 2**SINGLE_PRECISION_BITS) % 1 == 0)
    return np.finfo(np.float32).eps if fits_single else np.finfo(np.float64).eps
