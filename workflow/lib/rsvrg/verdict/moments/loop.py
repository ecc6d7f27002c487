"""What one inner loop of SVRG does to the mean and the covariance of x.

In the basis of the right singular vectors, B = AᵀA/n is diagonal, with the entries b_j. Let g be
the full gradient at the anchor, and d = x − anchor. A step of size c on the random row a is

    d ← (I − c aaᵀ) d − c g.

With P = I − cB, the mean of d after t steps is −m(t) g, where m(t) = c (I + P + ... + P^(t−1)).
With N(D) = E[aaᵀ D aaᵀ] − BDB, the covariance C of d follows

    C ← T(C) + c² N(m(t) ggᵀ m(t)),   where T(C) = PCP + c² N(C).

T is self-adjoint, so one eigendecomposition gives all its powers. The loop thus adds a covariance
that is linear in ggᵀ. Covariances are stored as vectors, as `pairs` describes.
"""

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.verdict.moments.pairs import Pairs

STEPS_AT_ONCE = 2000  # A longer loop is summed in pieces, to save memory.


def geometric_sum(rates: Array, counts: Integers | int) -> Array:
    """Compute 1 + q + ... + q^(count − 1) for q = 1 − rate, even if q rounds to 1."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_logarithm = -np.expm1(counts * np.log1p(-rates))
        by_power = 1 - (1 - rates) ** counts
        sums = np.where(rates < 1, by_logarithm, by_power) / rates
    return np.where(rates == 0, counts, sums)


def moves(curvatures: Array, step: float, steps: Integers | int) -> Array:
    """Compute m(t) for each b_j. A column of `steps` gives a row for each t."""
    return step * geometric_sum(step * curvatures, steps)


class InnerLoop:
    """One inner loop on the matrix `rows`, whose columns must be orthogonal.

    Parameters
    ----------
    rows : array, shape (n, rank)
        A in the basis of its first right singular vectors.
    step : float
        c.
    inner : int
        M, the number of steps.

    Attributes
    ----------
    pairs : Pairs
        The layout of the covariances.
    curvatures : array
        The b_j.
    damping : array
        Without its random rows, the loop would multiply the covariance and ggᵀ by these factors.
    scatter : array
        The map from ggᵀ to the covariance that the loop adds.
    to_gradient : array
        The factors b_i b_j, which turn the covariance of the anchor into that of g.
    """

    def __init__(self, rows: Array, step: float, inner: int) -> None:
        n, rank = rows.shape
        self._rows = rows
        self._step = step
        self._inner = inner
        self.pairs = Pairs(rank)
        self.curvatures = np.mean(rows**2, axis=0)

        self._row_outers = self.pairs.outer(rows)
        self.to_gradient = self.pairs.products(self.curvatures)
        N = self._row_outers.T @ self._row_outers / n - np.diag(self.to_gradient)
        T = np.diag(self.pairs.products(1 - step * self.curvatures)) + step**2 * N
        self._values, self._vectors = np.linalg.eigh(T)

        weights = np.zeros_like(T)
        for t in self._pieces():
            weights += self._survival(t).T @ self.pairs.products(moves(self.curvatures, step, t))
        self.scatter = step**2 * self._vectors @ (self._vectors.T @ N * weights)

        kept = 1 - self.curvatures * moves(self.curvatures, step, inner)
        self.damping = self.pairs.products(kept)

    @property
    def transfer(self) -> Array:
        """The map from the covariance of the anchor to its share of the next anchor's."""
        return np.diag(self.damping) + self.scatter * self.to_gradient

    def after_sgd(self, y: Array) -> tuple[Array, float]:
        """Take the loop's steps as plain SGD from x = 0, as a warm start does.

        Each step then adds c² times the covariance of the rows' gradients at the mean iterate.

        Parameters
        ----------
        y : array
            The data.

        Returns
        -------
        covariance : array
            The covariance of the last iterate.
        squared_residuals : float
            The sum over the steps of ‖A Ex − y‖²/n.
        """
        n = len(y)
        pull = y @ self._rows / n
        # This takes weights on the rows to Σ weight aaᵀ/n, in the basis of T's eigenvectors.
        outers_in_basis = self._row_outers @ self._vectors / n

        in_basis = np.zeros(len(self.pairs))
        squared_residuals = 0.0
        for t in self._pieces():
            means = moves(self.curvatures, self._step, t) * pull
            squares = (means @ self._rows.T - y) ** 2
            gradients = self.curvatures * means - pull
            added = squares @ outers_in_basis - self.pairs.outer(gradients) @ self._vectors
            in_basis += np.sum(self._survival(t) * added, axis=0)
            squared_residuals += squares.sum() / n
        return self._step**2 * self._vectors @ in_basis, squared_residuals

    def _pieces(self) -> list[Integers]:
        """Split the steps t = 0, ..., M − 1 into columns."""
        steps = np.arange(self._inner)[:, None]
        return np.split(steps, range(STEPS_AT_ONCE, self._inner, STEPS_AT_ONCE))

    def _survival(self, t: Integers) -> Array:
        """The share of what step t adds that is left at the loop's end, for each eigenvector."""
        return self._values ** (self._inner - 1 - t)
