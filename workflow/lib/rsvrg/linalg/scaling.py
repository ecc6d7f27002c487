"""The norms of a matrix's rows and columns, and copies of it in which they are scaled."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.products import times
from rsvrg.linalg.stack import Stack

PROBES = 8  # random vectors, whose products estimate the norms of an operator
PIECE = 1_000_000  # so many entries of a sparse matrix are squared at a time, to spare memory


def row_norms(matrix: Operator) -> Array:
    """The norm of each row. For an operator it is an estimate, to about a quarter."""
    if isinstance(matrix, np.ndarray):
        return np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    if isinstance(matrix, LinearOperator):
        return probed_row_norms(matrix, PROBES)
    ones = np.ones(matrix.shape[1])
    return np.sqrt(np.concatenate([squares @ ones for squares in _squared_pieces(matrix)]))


def column_norms(matrix: Operator) -> Array:
    """The norm of each column. For an operator it is an estimate, to about a quarter."""
    if isinstance(matrix, np.ndarray):
        return np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    if isinstance(matrix, LinearOperator):
        return probed_row_norms(matrix.T, PROBES)
    sums = np.zeros(matrix.shape[1])
    for squares in _squared_pieces(matrix):
        sums += np.ones(squares.shape[0]) @ squares
    return np.sqrt(sums)


def probed_row_norms(matrix: Operator, probes: int) -> Array:
    """Estimate the norm of each row from the products with this many random vectors."""
    vectors = np.random.default_rng(0).standard_normal((matrix.shape[1], probes))
    return np.sqrt(np.mean((matrix @ vectors) ** 2, axis=1))


def scale_rows(matrix: Operator, factors: Array) -> Operator:
    """Multiply each row by its factor. The result is of the same kind as the matrix."""
    if isinstance(matrix, Stack):  # its parts must stay apart, as blocks
        return matrix.scaled(factors)
    diagonal = sparse.diags_array(factors, format="csr")
    if isinstance(matrix, LinearOperator):
        return aslinearoperator(diagonal) @ matrix
    return diagonal @ matrix


def scale_columns(matrix: Operator, factors: Array) -> Operator:
    """Multiply each column by its factor. The result is of the same kind as the matrix."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors
    if isinstance(matrix, Stack):
        return Stack([scale_columns(part, factors) for part in matrix.parts])
    return times(matrix, sparse.diags_array(factors, format="csr"))


def narrowing_factors(sizes: Array, widest_gap: float) -> Array:
    """Factors of at most 1 that narrow each gap between the larger half of some sizes.

    A row that is many orders larger than all others is an equation that must hold exactly. It
    holds all but exactly with a smaller weight too, and the other rows then survive rounding.

    Parameters
    ----------
    sizes : array
        They are not negative. Those that are 0 do not count.
    widest_gap : float
        The largest ratio that is left between a size and the next smaller one.
    """
    factors = np.ones(len(sizes))
    ascending = np.flatnonzero(sizes)[np.argsort(sizes[sizes > 0])]
    larger_half = ascending[(len(ascending) - 1) // 2 :]
    gaps = sizes[larger_half[1:]] / sizes[larger_half[:-1]]
    factors[larger_half[1:]] = np.cumprod(np.minimum(widest_gap / gaps, 1))
    return factors


def _squared_pieces(matrix: Operator) -> Iterator[sparse.csr_array]:
    """Consecutive pieces of the rows, with their entries squared."""
    csr = matrix.tocsr()
    rows, columns = csr.shape
    rows_per_piece = max(1, rows * PIECE // max(csr.nnz, 1))
    for first in range(0, rows, rows_per_piece):
        starts = csr.indptr[first : first + rows_per_piece + 1]
        entries = slice(starts[0], starts[-1])
        arrays = (csr.data[entries] ** 2, csr.indices[entries], starts - starts[0])
        yield sparse.csr_array(arrays, shape=(len(starts) - 1, columns))
