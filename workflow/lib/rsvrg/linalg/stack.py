"""One matrix or operator from several of the same width, each below the one before."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import Array, Flags, Integers, Operator
from rsvrg.errors import InputError


class Stack(LinearOperator):
    """An operator that remembers its parts, so that a method can take them as its blocks.

    Parameters
    ----------
    parts : sequence of operators
        The parts, from top to bottom.

    Attributes
    ----------
    starts : array of int
        The first row of each part, and then the number of all rows.
    precision : float
        The relative rounding error in the products of the least precise part.
    mismatch : float
        The largest relative error in the transpose of any part.
    """

    def __init__(self, parts: Sequence[Operator]) -> None:
        self.parts = parts
        heights = [part.shape[0] for part in parts]
        self.starts = np.cumsum([0, *heights])
        super().__init__(dtype=float, shape=(int(self.starts[-1]), parts[0].shape[1]))

        # `validation` has measured these for a user's operators. A matrix has neither.
        self.precision = max(getattr(part, "precision", 0.0) for part in parts)
        self.mismatch = max(getattr(part, "mismatch", 0.0) for part in parts)

    def __getitem__(self, rows: Integers) -> "Stack":
        """The stack of these rows. A product with it costs as much as with all parts they touch."""
        chosen = list(dict.fromkeys(self._parts_of(rows)))  # each part once, in the order of `rows`
        whole_parts = Stack([self.parts[i] for i in chosen])
        their_rows = np.concatenate([np.arange(*self.starts[i : i + 2]) for i in chosen])
        if np.array_equal(their_rows, rows):
            return whole_parts
        selection = sparse.eye_array(self.shape[0], format="csr")[rows][:, their_rows]
        return Stack([aslinearoperator(selection) @ whole_parts])

    def check_unsplit(self, blocks: Sequence[Integers]) -> None:
        """Refuse blocks of rows that share a part, since each would pay for all of it."""
        touched = np.concatenate([np.unique(self._parts_of(rows)) for rows in blocks])
        if len(np.unique(touched)) < len(touched):
            raise InputError(
                f"blocks would split one of the {len(self.parts)} operators of A, whose rows "
                f"cannot be taken apart. Leave out blocks, or give a count up to {len(self.parts)}."
            )

    def scaled(self, factors: Array) -> "Stack":
        """The stack with each row multiplied by its factor."""
        scaled_parts = []
        for part, part_factors in zip(self.parts, self._split(factors), strict=True):
            scaling = aslinearoperator(sparse.diags_array(part_factors))
            scaled_parts.append(scaling @ aslinearoperator(part))
        return Stack(scaled_parts)

    def _parts_of(self, rows: Integers) -> Integers:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def _split(self, values: np.ndarray) -> list[np.ndarray]:
        """The rows of `values` that belong to each part."""
        return np.split(values, self.starts[1:-1])

    def _matmat(self, X: Array) -> Array:
        return np.concatenate([part @ X for part in self.parts])

    def _rmatmat(self, Y: Array) -> Array:
        total = np.zeros((self.shape[1], *Y.shape[1:]))
        for part, values in zip(self.parts, self._split(Y), strict=True):
            total += part.T @ values
        return total

    # The same code serves for vectors.
    _matvec = _matmat
    _rmatvec = _rmatmat


def selected_rows(matrix: Operator, is_kept: Flags) -> Operator:
    """The rows for which `is_kept` is true. A `Stack` loses the parts that keep no row."""
    if not isinstance(matrix, LinearOperator):
        return matrix[is_kept]

    whole = matrix if isinstance(matrix, Stack) else Stack([matrix])
    parts = []
    for part, part_is_kept in zip(whole.parts, whole._split(is_kept), strict=True):
        if part_is_kept.any():
            selection = sparse.eye_array(part.shape[0], format="csr")[part_is_kept]
            parts.append(aslinearoperator(selection) @ aslinearoperator(part))

    selected = Stack(parts) if isinstance(matrix, Stack) else parts[0]
    selected.precision = whole.precision
    selected.mismatch = whole.mismatch
    return selected


def stacked(parts: Sequence[Operator]) -> Operator:
    """Stack the parts: as a `Stack` if any is an operator, and otherwise as one matrix."""
    if any(isinstance(part, LinearOperator) for part in parts):
        return Stack(parts)
    if all(isinstance(part, np.ndarray) for part in parts):
        return np.vstack(parts)
    return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
