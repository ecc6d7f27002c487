"""The two ways to name blocks of rows: a list of matrices or operators as A, and `blocks`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, Flags, Integers, Operator
from rsvrg.errors import InputError
from rsvrg.labels import BlockMatcher, Matcher
from rsvrg.linalg.stack import stacked
from rsvrg.validation import as_columns, as_groups, as_operator, as_vector, is_image


class Equations:
    """The user's A, checked and in one piece.

    Parameters
    ----------
    A : matrix, operator, or list of these
        The entries of a list are blocks of rows, from top to bottom.
    what : str
        The name of A in error messages.

    Attributes
    ----------
    matrix : operator
        All rows of A.
    matcher : Matcher
        It puts labelled input into the order of A's rows and columns.
    groups : list of arrays of int, or None
        The rows of each block, if A is a list.
    is_masked : array of bool
        For each row, whether the user has masked it. Such a row is 0 in `matrix`.
    """

    def __init__(self, A: Any, what: str = "A") -> None:
        self.groups: list[Integers] | None = None
        self._block_matchers: list[Matcher] = []

        is_list_of_blocks = isinstance(A, list | tuple) and any(_is_matrix(entry) for entry in A)
        if not is_list_of_blocks:
            self.matrix, self.is_masked = _checked_matrix(A, what)
            self.matcher = Matcher(A, what)
            return

        matcher = BlockMatcher(A, what)
        blocks, masks = _checked_blocks(A, what, matcher)
        self.matrix = stacked(blocks)
        self.is_masked = np.concatenate(masks)
        self.matcher = matcher
        self._block_matchers = matcher.blocks

        ends = np.cumsum([block.shape[0] for block in blocks])
        self.groups = np.split(np.arange(ends[-1]), ends[:-1])

    def views_of(self, y: Any) -> list[Integers] | None:
        """The rows of each view: the blocks of a list A, or else the first axis of a sinogram."""
        rows = self.matrix.shape[0]
        if self.groups is None and is_image(y, rows):
            return np.split(np.arange(rows), len(np.squeeze(y)))
        return self.groups

    def joined(self, values: Any, what: str, columns: bool = False) -> Any:
        """Join input that comes with a part for each block of A.

        Parameters
        ----------
        values : any
            Input with an entry for each row of A, such as y or sigma.
        what : str
            Its name in error messages.
        columns : bool
            Whether each part has a right-hand side in each column, instead of being a vector.

        Returns
        -------
        any
            The parts as one masked array. Without parts it is `values` itself, made flat if it is
            an image.
        """
        if self.groups is None or not self._comes_in_parts(values, columns):
            return values if columns else flattened(values, self.matrix.shape[0])
        if len(values) != len(self.groups):
            raise InputError(
                f"{what} has {len(values)} parts, but A has {len(self.groups)} blocks. Give one "
                "part for each block, such as a sinogram with a row for each view, or one vector."
            )
        if not isinstance(values, list | tuple):
            values = np.asanyarray(values)

        parts: list[Array] = []
        for i, rows in enumerate(self.groups):
            name = f"{what}[{i}]"
            matcher = self._block_matchers[i]
            if columns:
                matched = matcher.along(values[i], name, "rows", 0)
                parts.append(as_columns(matched, name, len(rows), may_have_gaps=True))
            else:
                matched = matcher.vector(flattened(values[i], len(rows)), name, "rows")
                parts.append(as_vector(matched, name, len(rows), "rows", may_have_gaps=True))

        if len({part.shape[1:] for part in parts}) > 1:
            raise InputError(f"the parts of {what} differ in their columns. Give each as many.")
        return np.ma.concatenate(parts)

    def _comes_in_parts(self, values: Any, columns: bool) -> bool:
        """Whether `values` is a list of arrays, or an array with an extra axis for the blocks."""
        if isinstance(values, list | tuple):
            nested = any(hasattr(entry, "__len__") for entry in values)
        else:
            least_dimensions = 3 if columns else 2
            nested = getattr(values, "ndim", 0) >= least_dimensions and not sparse.issparse(values)
        if not nested:
            return False

        # A whole vector is nested too, if it is written as a column or as a row.
        is_column = len(values) == self.matrix.shape[0]
        is_row = len(values) == 1 and len(self._block_matchers) > 1
        return not (is_column or is_row)


def flattened(values: Any, size: int) -> Any:
    """An image with this many entries as a vector, row by row. Anything else stays as it is."""
    if not is_image(values, size):
        return values
    return values.ravel() if np.ma.isMaskedArray(values) else np.asarray(values).ravel()


def read_blocks(blocks: Any, rows: int) -> tuple[Any, list[Integers] | None]:
    """Split the keyword `blocks` into the number of blocks and their rows.

    Parameters
    ----------
    blocks : None, number, or sequence of sequences of int
        The number of blocks, or the rows of each.
    rows : int
        The number of rows of A.

    Returns
    -------
    number or None
        The number of blocks. If the user gave it directly, it is not checked here.
    list of arrays of int, or None
        The rows of each block, if they were given.
    """
    if blocks is None or np.isscalar(blocks):
        return blocks, None
    groups = as_groups(blocks, "blocks", rows)
    return len(groups), groups


def _checked_matrix(matrix: Any, what: str) -> tuple[Operator, Flags]:
    """The matrix as an operator, and for each row whether it is masked."""
    if not (np.ma.is_masked(matrix) and matrix.ndim == 2):
        checked = as_operator(matrix, what)
        return checked, np.zeros(checked.shape[0], bool)

    is_masked = matrix.mask.all(axis=1)
    if matrix.mask[~is_masked].any():
        raise InputError(
            f"{what} has rows that are masked only in part. Fill those entries, or leave the rows "
            "out with numpy.ma.mask_rows."
        )
    return as_operator(matrix.filled(0), what), is_masked


def _checked_blocks(
    entries: Sequence[Any], what: str, matcher: Matcher
) -> tuple[list[Operator], list[Flags]]:
    """`_checked_matrix` for each entry of a list A, with their labelled columns in one order."""
    blocks = []
    masks = []
    for i, entry in enumerate(entries):
        name = f"{what}[{i}]"
        block, is_masked = _checked_matrix(matcher.along(entry, name, "columns", 1), name)
        blocks.append(block)
        masks.append(is_masked)

    width = blocks[0].shape[1]
    for i, block in enumerate(blocks):
        if block.shape[1] != width:
            raise InputError(
                f"{what}[{i}] has {block.shape[1]} columns, but {what}[0] has {width}. "
                "All blocks act on the same x, so give them the same width."
            )
    return blocks, masks


def _is_matrix(entry: Any) -> bool:
    """Whether an entry of a list A is a block, rather than a single row."""
    if hasattr(entry, "matvec") or sparse.issparse(entry):
        return len(entry.shape) == 2
    if isinstance(entry, list | tuple):
        return len(entry) > 0 and hasattr(entry[0], "__len__") and not isinstance(entry[0], str)
    return getattr(entry, "ndim", 0) == 2
