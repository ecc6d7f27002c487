"""Leave some views of a scan out of a run in blocks, to see how well the run predicts them.

The rows of one view share much of the error of A, so they are held out together. A system with few
or no groups of rows has single rows held out instead.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.methods import Method
from rsvrg.solving.held_out import FEWEST_ROWS, HELD_OUT_SHARE, held_out_rows

FEWEST_VIEWS = 10
FEWEST_HELD_OUT_VIEWS = 3


@dataclass(frozen=True)
class Split:
    """The rows of each block that are fitted, and the rows that are held out."""

    blocks: list[Integers]
    held_out: Integers


def split_rows(
    blocks: Sequence[Integers], views: Sequence[Integers] | None, first_copies: Integers
) -> Split | None:
    """Hold out a tenth of the views or of the rows. The result is None if they are too few.

    Parameters
    ----------
    blocks : list of arrays
        The rows of each block. A block that loses all its rows is left out.
    views : list of arrays, or None
        The rows that belong together.
    first_copies : array
        For each row, the first that equals it. See `repeated_rows`.
    """
    if views is None or len(views) < FEWEST_VIEWS:
        is_held_out = held_out_rows(first_copies, np.random.default_rng(0))
    else:
        count = max(FEWEST_HELD_OUT_VIEWS, round(HELD_OUT_SHARE * len(views)))
        is_held_out = np.zeros(len(first_copies), bool)
        for position in (np.arange(count) + 1 / 2) * len(views) / count:
            is_held_out[views[int(position)]] = True

    fitted = [rows[~is_held_out[rows]] for rows in blocks]
    fitted = [rows for rows in fitted if len(rows)]
    if is_held_out.sum() < FEWEST_ROWS or not fitted:
        return None
    return Split(fitted, np.flatnonzero(is_held_out))


def with_block_count(method: Method, count: int | None) -> Method:
    """A copy of the method that takes so many blocks."""
    method = copy(method)
    method.row_sampler = replace(method.row_sampler, blocks=count)
    return method
