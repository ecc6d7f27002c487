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

DOMINANT = 10  # a singular value this many times the others' comes from the columns' means
POWER_STEPS = 4  # each divides the error by at least DOMINANT², where the result is used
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

    def centred(self) -> "Preconditioned | None":
        """Shrink a direction that dominates the columns, or return None if there is none.

        The columns must have the norm 1. Uncentred ones are then all near one vector, and what
        tells them apart is tiny. Columns that are mostly zeros take no part, and so stay sparse.
        """
        is_full = _are_full(self.matrix)
        count = int(is_full.sum())
        if count < 2:
            return None

        direction = is_full * np.random.default_rng(0).standard_normal(len(is_full))
        for _ in range(POWER_STEPS):
            direction = is_full * (self.matrix.T @ (self.matrix @ direction))
            direction /= norm(direction)
        image = self.matrix @ direction

        # The squares of all singular values add up to the number of columns.
        mean_of_others = max(count - image @ image, np.finfo(float).eps) / (count - 1)
        shrunk_share = np.sqrt(mean_of_others) / norm(image)
        if DOMINANT * shrunk_share > 1:
            return None

        removed = (1 - shrunk_share) * direction
        return Preconditioned(
            self.matrix - _outer(image, removed, like=self.matrix),
            lambda u: self.to_x(u - direction * (removed @ u)),
        )


def spread(sizes: Array) -> float:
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


def _are_full(matrix: Operator) -> Flags:
    """For each column, whether most of its entries are not 0. An operator's cannot be told."""
    rows, columns = matrix.shape
    if isinstance(matrix, LinearOperator):
        return np.zeros(columns, bool)
    return np.asarray(2 * (matrix != 0).sum(axis=0) > rows)


def _outer(column: Array, row: Array, like: Operator) -> Operator:
    if sparse.issparse(like):
        return sparse.csr_array(column[:, None]) @ sparse.csr_array(row[None])
    return np.outer(column, row)
