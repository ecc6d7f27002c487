"""Operators of one width, each below the one before."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import InputError


class Stack(LinearOperator):
    def __init__(self, parts: Sequence[Operator]) -> None:
        self.parts, self.starts = parts, np.cumsum([0, *(part.shape[0] for part in parts)])
        super().__init__(float, (int(self.starts[-1]), parts[0].shape[1]))
        self.precision = max(getattr(part, "precision", 0.0) for part in parts)
        self.mismatch = max(getattr(part, "mismatch", 0.0) for part in parts)

    def __getitem__(self, rows: Integers) -> "Stack":
        """The parts that hold these rows."""
        owners = dict.fromkeys(np.searchsorted(self.starts, rows, "right") - 1)
        whole = [np.arange(*self.starts[i : i + 2]) for i in owners]
        if not np.array_equal(np.concatenate(whole), rows):
            raise InputError(
                f"blocks would split one of the {len(self.parts)} operators of A, whose rows "
                f"cannot be taken apart. Leave out blocks, or give a count up to {len(self.parts)}."
            )
        return Stack([self.parts[i] for i in owners])

    def scaled(self, factors: Array) -> "Stack":
        """With each row times its factor."""
        scales = (aslinearoperator(sparse.diags_array(one)) for one in self._split(factors))
        pairs = zip(scales, self.parts, strict=True)
        return Stack([scale @ aslinearoperator(part) for scale, part in pairs])

    def _split(self, values: Array) -> list[Array]:
        return np.split(values, self.starts[1:-1])

    def _matmat(self, X: Array) -> Array:
        return np.concatenate([part @ X for part in self.parts])

    def _rmatmat(self, Y: Array) -> Array:
        total = np.zeros((self.shape[1], *Y.shape[1:]))
        for part, values in zip(self.parts, self._split(Y), strict=True):
            total += part.T @ values
        return total

    _matvec, _rmatvec = _matmat, _rmatmat


def stacked(parts: Sequence[Operator]) -> Operator:
    """One matrix if all the parts have entries, and otherwise a `Stack`."""
    if any(isinstance(part, LinearOperator) for part in parts):
        return Stack(parts)
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.vstack(parts)
    return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
