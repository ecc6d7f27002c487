"""The two ways to name blocks: the keyword `blocks`, and a list of matrices or operators as A."""

from typing import Any

import numpy as np
from scipy import sparse

from rsvrg.arrays import Integers
from rsvrg.errors import InputError
from rsvrg.labels import BlockMatcher, Matcher
from rsvrg.linalg.stack import stacked
from rsvrg.validation import as_columns, as_groups, as_operator, as_vector


class Equations:
    """A as the user gave it, checked. `groups` has the rows of each entry if A is a list."""

    def __init__(self, A: Any, what: str = "A") -> None:
        self.groups: list[Integers] | None = None
        if not (isinstance(A, list | tuple) and any(map(_is_matrix, A))):
            self.matrix, self.matcher = as_operator(A, what), Matcher(A, what)
            return
        self.matcher = matcher = BlockMatcher(A, what)
        names = [f"{what}[{i}]" for i in range(len(A))]
        named = zip(A, names, strict=True)
        parts = [as_operator(self.matcher.along(*one, "columns", 1), one[1]) for one in named]
        for part, name in zip(parts, names, strict=True):
            if part.shape[1] != parts[0].shape[1]:
                raise InputError(
                    f"{name} has {part.shape[1]} columns, but {names[0]} has {parts[0].shape[1]}. "
                    "All blocks act on the same x, so give them the same width."
                )
        self.matrix, self._matchers = stacked(parts), matcher.blocks
        ends = np.cumsum([part.shape[0] for part in parts])
        self.groups = np.split(np.arange(ends[-1]), ends[:-1])

    def joined(self, values: Any, what: str, columns: bool = False) -> Any:
        """`values` in one piece, if it has an entry for each block.

        That entry is a vector, or with `columns` a right-hand side in each column.
        """
        if self.groups is None or not self._in_parts(values, 2 + columns):
            return values
        if len(values) != len(self.groups):
            raise InputError(
                f"{what} has {len(values)} parts, but A has {len(self.groups)} blocks. Give one "
                "part for each block, such as a sinogram with a row for each view, or one vector."
            )
        pieces, parts = [], values if isinstance(values, list | tuple) else np.asanyarray(values)
        for i, (matcher, rows) in enumerate(zip(self._matchers, self.groups, strict=True)):
            name, part, n = f"{what}[{i}]", parts[i], len(rows)
            if columns:
                pieces.append(as_columns(matcher.along(part, name, "rows", 0), name, n))
            else:
                pieces.append(as_vector(matcher.vector(part, name, "rows"), name, n, "rows"))
        if len({piece.shape[1:] for piece in pieces}) > 1:
            raise InputError(f"the parts of {what} differ in their columns. Give each as many.")
        return np.concatenate(pieces)

    def _in_parts(self, values: Any, dimensions: int) -> bool:
        """Whether it is a list of arrays or such an array, and no single row or column."""
        if isinstance(values, list | tuple):
            nested = any(hasattr(one, "__len__") for one in values)
        else:
            nested = getattr(values, "ndim", 0) == dimensions and not sparse.issparse(values)
        if not nested or len(values) == self.matrix.shape[0]:
            return False
        return len(values) != 1 or len(self._matchers) == 1


def read_blocks(blocks: Any, rows: int) -> tuple[Any, list[Integers] | None]:
    """The count, and each block's rows if they are given."""
    if blocks is None or np.isscalar(blocks):
        return blocks, None
    groups = as_groups(blocks, "blocks", rows)
    return len(groups), groups


def _is_matrix(entry: Any) -> bool:
    if hasattr(entry, "matvec") or sparse.issparse(entry):
        return len(entry.shape) == 2
    if isinstance(entry, list | tuple):
        return bool(entry) and hasattr(entry[0], "__len__") and not isinstance(entry[0], str)
    return getattr(entry, "ndim", 0) == 2
