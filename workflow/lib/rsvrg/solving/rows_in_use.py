"""The rows that a user has switched off, and the system that is left without them.

A row is off if it is masked in y, in `sigma` or in A, or if its `sigma` is infinite. It is also off
if its `sigma` is so huge that it can only be meant in that way. Such rows are deleted before any
other work, so the answer is that of a system that never had them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Flags, Integers, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.stack import selected_rows
from rsvrg.solving.options import Options
from rsvrg.validation import SCALES, as_vector, dense_array, real_array

HUGE_GAP = 100  # a sigma is huge if it stands this factor above all that are not
# A huge sigma switches rows off if their data are under this share of it, as true noise is not.
FAR_BELOW_NOISE = 0.1
# It must leave this share of the rows. Fewer are taken for exact equations among ordinary data.
LEAST_SHARE_LEFT = 0.1


class RowsInUse:
    """The rows that count for one right-hand side.

    Parameters
    ----------
    y : array or masked array
        The data. Only their shape is checked yet, since a row that is off may hold anything.
    options : Options
        With `sigma` in the order of the rows.
    is_masked_in_matrix : array of bool
        For each row, whether it is masked in A.
    what : str
        The name of y in error messages.

    Attributes
    ----------
    is_used : array of bool
        For each row of A, whether it counts.
    y : array
        The checked data of those rows.
    """

    def __init__(
        self, y: Array, options: Options, is_masked_in_matrix: Flags, what: str = "y"
    ) -> None:
        self._options = options
        self._sigma = _read_sigma(options.sigma, len(y))
        std = _standard_deviations(self._sigma, len(y))

        is_off = is_masked_in_matrix | np.ma.getmaskarray(y) | (std > SCALES[1])
        if is_off.all():
            raise InputError(
                "all rows are switched off, by a mask or by an infinite sigma. Leave some on."
            )
        values = real_array(np.where(is_off, 0.0, np.ma.getdata(y)), what)

        # Plain least squares obeys any weight, since a faint row may be all that holds an unknown.
        if options.noise_level != 0 and options.strength != 0:
            is_off[~is_off] = _has_huge_sigma(std[~is_off], values[~is_off])
        self.is_used = ~is_off
        self.y = values[self.is_used]

    def matrix(self, whole: Operator) -> Operator:
        """These rows of A."""
        if self.is_used.all():
            return whole
        return selected_rows(whole, self.is_used)

    def groups(self, whole: Sequence[Integers] | None) -> Sequence[Integers] | None:
        """The groups of rows, numbered among these rows. A group with none of them is left out."""
        if whole is None or self.is_used.all():
            return whole
        new_numbers = np.cumsum(self.is_used) - 1
        groups = [new_numbers[rows[self.is_used[rows]]] for rows in whole]
        return [rows for rows in groups if len(rows)]

    def options(self) -> Options:
        """The options, with the `sigma` of these rows."""
        sigma = self._sigma
        if sigma is None or sigma.ndim == 0 or self.is_used.all():
            return self._options

        # The check sees all rows, so that an error names the position that the user knows.
        if sigma.ndim == 1:
            checked = real_array(np.where(self.is_used, sigma, 0.0), "sigma")
            return replace(self._options, sigma=checked[self.is_used])
        checked = real_array(np.where(np.outer(self.is_used, self.is_used), sigma, 0.0), "sigma")
        return replace(self._options, sigma=checked[np.ix_(self.is_used, self.is_used)])


def _read_sigma(sigma: Any, rows: int) -> Array | None:
    """One number, a vector or a covariance matrix, with infinity where it is masked."""
    if sigma is None:
        return None
    values = dense_array(sigma, "sigma", may_have_gaps=True)
    if values.size == 1:
        values = values.reshape(())
    elif values.shape != (rows, rows):
        values = as_vector(values, "sigma", rows, "rows", may_have_gaps=True)
    return np.ma.filled(values, np.inf)


def _standard_deviations(sigma: Array | None, rows: int) -> Array:
    if sigma is None:
        return np.ones(rows)
    if sigma.ndim == 2:
        return np.sqrt(np.diag(sigma).clip(min=0))
    return np.broadcast_to(sigma, rows)


def _has_huge_sigma(std: Array, y: Array) -> Flags:
    """For each row, whether it lies above the lowest gap in `std` that sets huge ones apart."""
    ascending = np.sort(std[std > 0])
    for last_left in np.flatnonzero(ascending[1:] >= HUGE_GAP * ascending[:-1]):
        is_above = std > ascending[last_left]
        leaves_enough = np.mean(~is_above) >= LEAST_SHARE_LEFT
        relative_data = y[is_above] / std[is_above]
        if leaves_enough and np.sqrt(np.mean(relative_data**2)) < FAR_BELOW_NOISE:
            return is_above
    return np.zeros(len(std), bool)
