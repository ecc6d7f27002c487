"""Check a user's division of the matrix's rows into groups."""

from typing import Any

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.errors import InputError

_ADVICE = "Give a list with an array of row indices for each block, counted from 0."


def as_groups(groups: Any, what: str, rows: int) -> list[Integers]:
    """Check that each row is in exactly one group.

    Parameters
    ----------
    groups : iterable
        Each group is a sequence of row indices, a slice, or a mask with a boolean for each row.
    what : str
        Its name in error messages.
    rows : int
        The number of rows of the matrix.

    Returns
    -------
    list of Integers
        The row indices of each group, as int64.
    """
    try:
        all_rows = np.arange(rows)
        arrays = [_as_array(group, all_rows) for group in groups]
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not a list of index arrays. {_ADVICE}") from error
    if not arrays:
        raise InputError(f"{what} is empty. {_ADVICE}")

    indices = [_as_indices(array, f"{what}[{i}]", rows) for i, array in enumerate(arrays)]
    _check_each_row_once(indices, what, rows)
    return indices


def _as_array(group: Any, all_rows: Integers) -> np.ndarray:
    if isinstance(group, slice):
        return all_rows[group]
    return np.asarray(group)


def _as_indices(group: np.ndarray, what: str, rows: int) -> Integers:
    is_mask = group.dtype == bool and group.shape == (rows,)
    if is_mask:
        group = np.flatnonzero(group)

    if group.size == 0:
        raise InputError(f"{what} is empty. Remove it.")
    holds_integers = group.dtype.kind in "iu"
    if group.ndim != 1 or not holds_integers:
        raise InputError(f"{what} is not a flat array of whole numbers. {_ADVICE}")
    outside = group[(group < 0) | (group >= rows)]
    if len(outside) > 0:
        raise InputError(f"{what} names row {outside[0]}, but A has {rows} rows. {_ADVICE}")
    return group.astype(np.int64, copy=False)


def _check_each_row_once(groups: list[Integers], what: str, rows: int) -> None:
    occurrences = np.bincount(np.concatenate(groups), minlength=rows)
    if occurrences.max() > 1:
        row = occurrences.argmax()
        owners = []  # A group that holds the row twice is listed twice.
        for i, group in enumerate(groups):
            owners += [f"{what}[{i}]"] * np.count_nonzero(group == row)
        raise InputError(
            f"{what} overlap: row {row} is in {owners[0]} and again in {owners[1]}. "
            "Put each row in exactly one."
        )

    missing = np.flatnonzero(occurrences == 0)
    if len(missing) > 0:
        raise InputError(
            f"{what} miss {len(missing)} of the {rows} rows, the first being row "
            f"{missing[0]}. Put each row in exactly one, or remove such rows from A and y."
        )
