"""A matrix of low rank as an operator whose rows can be taken."""

from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Integers


class LowRank(LinearOperator):
    """The product `left` `right`ᵀ of two matrices with few columns."""

    def __init__(self, left: Array, right: Array) -> None:
        super().__init__(dtype=float, shape=(len(left), len(right)))
        self._left = left
        self._right = right

    def __getitem__(self, rows: Integers) -> "LowRank":
        return LowRank(self._left[rows], self._right)

    def _matmat(self, X: Array) -> Array:
        return self._left @ (self._right.T @ X)

    def _rmatmat(self, Y: Array) -> Array:
        return self._right @ (self._left.T @ Y)

    # The same code serves for vectors.
    _matvec = _matmat
    _rmatvec = _rmatmat
