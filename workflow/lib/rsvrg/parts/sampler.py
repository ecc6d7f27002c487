"""The sampler: which rows form each block, and in what order a method visits the blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rsvrg.arrays import Integers, Operator
from rsvrg.draws.streams import IndexStream, ShuffledStream
from rsvrg.errors import InputError, unknown

STREAMS = {"independent": IndexStream, "shuffle": ShuffledStream}


@dataclass(frozen=True)
class Sampler:
    """The settings `blocks` and `sampling` of a method, and what follows from them.

    Parameters
    ----------
    blocks : int, optional
        The number of blocks. By default each row is a block of its own.
    sampling : {"independent", "shuffle"}, optional
        "independent" draws each block with replacement, and is the default for single rows.
        "shuffle" visits all blocks in one random order after another, and is the default otherwise.
    """

    blocks: int | None = None
    sampling: str | None = None

    def count(self, matrix: Operator) -> int:
        """The number of blocks, which is the paper's n."""
        rows = matrix.shape[0]
        if self.blocks is None:
            return rows
        if self.blocks > rows:
            raise InputError(
                f"{self.blocks} blocks of {rows} rows would leave some empty. Ask for fewer."
            )
        return self.blocks

    def in_blocks(self, matrix: Operator) -> bool:
        """Whether the steps take blocks, and not single rows of a matrix."""
        if self.blocks is None:
            return False
        return self.count(matrix) < matrix.shape[0] or _is_stack(matrix)

    def rows(self, matrix: Operator, groups: Sequence[Integers] | None) -> list[Integers]:
        """Split the rows into blocks.

        With n blocks, block i takes the groups i, i + n, i + 2n, and so on. So each block of a scan
        has views from all around. If there are fewer groups than blocks, it takes rows in that way.

        Parameters
        ----------
        matrix : array or operator
            A.
        groups : list of arrays, or None
            Rows that belong together, such as those of each view.

        Returns
        -------
        list of arrays
            The row indices of each block.
        """
        count = self.count(matrix)
        if groups is None or len(groups) < count:
            return [np.arange(first, matrix.shape[0], count) for first in range(count)]
        return [np.concatenate(groups[first::count]) for first in range(count)]

    def stream(self, matrix: Operator, rng: np.random.Generator) -> IndexStream:
        """The endless sequence i_0, i_1, ... of the blocks to visit, drawn from `rng`."""
        kind = ShuffledStream if self.shuffles(matrix) else IndexStream
        return kind(rng, self.count(matrix))

    def shuffles(self, matrix: Operator) -> bool:
        """Whether each round visits every block once."""
        if self.sampling is None:
            return self.count(matrix) < matrix.shape[0]
        return self.sampling == "shuffle"


def checked_blocks(value: Any) -> int | None:
    """The setting `blocks` as a whole number. Raises InputError if it is none."""
    if value is None:
        return None
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and value % 1 == 0 and value >= 1):
        raise InputError(f"blocks must be a whole number from 1, not {value!r}.")
    return int(value)


def checked_sampling(value: Any) -> str | None:
    """The setting `sampling` in lower case. Raises InputError if it is unknown."""
    if value is None:
        return None
    name = str(value).lower()
    if name not in STREAMS:
        raise unknown("sampling", value, STREAMS)
    return name


def _is_stack(matrix: Operator) -> bool:
    """Whether A is a list of operators, whose rows cannot be read one by one.

    This does not ask for the class, since importing that would slow the start of every job.
    """
    return hasattr(matrix, "parts")
