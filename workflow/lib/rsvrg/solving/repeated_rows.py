"""Find the rows of A that are empty, or that repeat an earlier one, by products alone.

Equal rows have equal products with a random vector, and other rows almost never do.
"""

import numpy as np
from scipy import sparse

from rsvrg.arrays import Array, Integers, Operator

EMPTY = -1
DROPPED_BITS = np.uint64(22)  # of a product, since those of equal rows may differ by rounding
MIXING_PRIME = np.uint64(2**32 + 15)  # makes one key of two


def find_first_copies(matrix: Operator) -> Integers:
    """For each row, the index of the first row that equals it, or `EMPTY` if it is all zeros."""
    probe, second_probe = np.random.default_rng(0).standard_normal((matrix.shape[1], 2)).T
    products = matrix @ probe
    is_filled = products != 0
    first_copies = np.where(is_filled, np.arange(len(products)), EMPTY)

    keys = _leading_bits(products)
    _, group, group_sizes = np.unique(keys, return_inverse=True, return_counts=True)
    suspects = np.flatnonzero(is_filled & (group_sizes[group] > 1))
    if not len(suspects):
        return first_copies

    # A second product rules out chance.
    if sparse.issparse(matrix):
        second_products = matrix[suspects] @ second_probe
    else:
        second_products = (matrix @ second_probe)[suspects]
    keys = keys[suspects] * MIXING_PRIME + _leading_bits(second_products)
    _, first_in_group, group = np.unique(keys, return_index=True, return_inverse=True)
    first_copies[suspects] = suspects[first_in_group[group]]
    return first_copies


def count_independent(first_copies: Integers, data: Array, tolerance: float) -> int:
    """Count the rows with noise of their own. A row that is given again with its y has none.

    Parameters
    ----------
    first_copies : array
        From `find_first_copies`.
    data : array
        y.
    tolerance : float
        Two entries of y are the same if they differ by no more than this.
    """
    is_filled = first_copies != EMPTY
    originals = first_copies[is_filled]
    differs = np.abs(data[is_filled] - data[originals]) > tolerance

    # If any copy of a row has another y, all its copies were measured on their own.
    was_measured_again = np.isin(originals, originals[differs])
    measured_once = np.count_nonzero(np.bincount(originals[~was_measured_again]))
    return int(measured_once) + int(was_measured_again.sum())


def _leading_bits(products: Array) -> Integers:
    return np.ascontiguousarray(products).view(np.uint64) >> DROPPED_BITS
