"""Changes of variables x = Pu that even out the columns of A, so that iterations gain speed.

The system APu ≈ y has the same least-squares fit as Ax ≈ y. But a run that stops early now keeps u
small instead of x. So P is safe only where the data determine x, or where it undoes weights.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.linalg.scaling import scale_columns

LEAST_SPREAD = 1e-6  # of its norm, for a column that is constant
SLACK = 2  # how far a run may lag behind a steady fall of its error


@dataclass(frozen=True)
class Preconditioned:
    """The matrix AP, and the function u ↦ Pu. By default, P is the identity."""

    matrix: Operator
    to_x: Callable[[Array], Array] = np.copy

    def with_columns_divided(self, sizes: Array) -> "Preconditioned":
        """Divide each column by its size. One whose size is 0 stays empty."""
        factors = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
        return Preconditioned(scale_columns(self.matrix, factors), lambda u: self.to_x(factors * u))

    def standardized(self, norms: Array) -> "Preconditioned":
        """Take the columns' means out of their way, and give them about the same norm.

        A column whose mean exceeds its spread is divided by that spread. If such columns were
        otherwise independent, they would then have the Gram matrix I + ννᵀ, where ν holds √n times
        their means. So they are multiplied by the inverse root of that. Where one of them is
        constant, this centres the others. The remaining columns are only scaled, and stay sparse.

        Parameters
        ----------
        norms : array
            The norm of each column.
        """
        along_constant = _along_constant(self.matrix, norms)
        spreads = np.sqrt(np.maximum(norms**2 - along_constant**2, (LEAST_SPREAD * norms) ** 2))
        scaled = self.with_columns_divided(spreads)
        if not along_constant.any():
            return scaled

        nu = along_constant / np.where(norms > 0, spreads, 1.0)
        direction = nu / norm(nu)
        removed = (1 - 1 / np.sqrt(1 + nu @ nu)) * direction
        image = scaled.matrix @ direction
        return Preconditioned(
            scaled.matrix - _outer(image, removed, like=self.matrix),
            lambda u: scaled.to_x(u - direction * (removed @ u)),
        )


def are_uncentred(matrix: Operator, norms: Array) -> bool:
    """Whether several columns have means that exceed their spreads."""
    return bool(np.count_nonzero(_along_constant(matrix, norms)) > 1)


def unevenness(sizes: Array) -> float:
    """The largest of the sizes above 0, over their first decile."""
    positive = sizes[sizes > 0]
    return float(positive.max() / np.quantile(positive, 0.1)) if len(positive) else 1.0


def recovers(matrix: Operator, is_filled: Flags, accuracy: float, steps: int) -> bool:
    """Whether conjugate gradients soon find a random x from Ax, which makes A well conditioned.

    Parameters
    ----------
    matrix : operator
        A.
    is_filled : array of bool
        For each column, whether it has entries. The unknowns of the others do not count.
    accuracy : float
        The relative error to reach.
    steps : int
        The steps allowed for that. The run is given up once it lags behind such a pace.
    """
    x = is_filled * np.random.default_rng(0).standard_normal(len(is_filled))
    run = ConjugateGradients(matrix, matrix @ x)
    for step in range(1, steps + 1):
        run.step()
        error = norm(run.x - x) / norm(x)
        if error <= accuracy:
            return True
        if error > SLACK * accuracy ** (step / steps):
            break
    return False


def _along_constant(matrix: Operator, norms: Array) -> Array:
    """√n times the mean of each column where that is most of its norm, and 0 for the others."""
    rows, columns = matrix.shape
    if isinstance(matrix, LinearOperator):  # its norms are too rough to tell
        return np.zeros(columns)
    components = matrix.T @ np.ones(rows) / np.sqrt(rows)
    return np.where(2 * components**2 > norms**2, components, 0.0)


def _outer(column: Array, row: Array, like: Operator) -> Operator:
    if sparse.issparse(like):
        return sparse.csr_array(column[:, None]) @ sparse.csr_array(row[None])
    return np.outer(column, row)
