"""Conversions between matrices and operators, which are known only by their products."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

from rsvrg.arrays import Array, Operator

Product = Callable[[Array], Array]  # takes a vector, or a matrix with one in each column

# `stencil` tries these periods. They are primes, so that two columns of a row seldom agree modulo
# one of them.
PERIODS = (11, 37, 131)
MOST_ENTRIES_PER_ROW = 32  # on average; an operator with more is not worth storing
STENCIL_TOLERANCE = 1e-6  # the relative error that the entries may show in a random product


def operator(shape: tuple[int, int], forward: Product, backward: Product) -> LinearOperator:
    """Make an operator A from the functions x ↦ Ax and y ↦ Aᵀy."""
    return LinearOperator(
        shape, matvec=forward, matmat=forward, rmatvec=backward, rmatmat=backward, dtype=float
    )


def times(matrix: Operator, factor: Operator) -> Operator:
    """Multiply by a sparse factor. The product is sparse too, unless `matrix` is an operator."""
    if isinstance(matrix, LinearOperator):
        return matrix @ aslinearoperator(factor)
    return sparse.csr_array(matrix) @ factor


def stencil(matrix: LinearOperator) -> Operator:
    """Recover the entries of an operator that has only a few in each row.

    Parameters
    ----------
    matrix : LinearOperator
        For example, the gradient of an image.

    Returns
    -------
    sparse array or LinearOperator
        Its entries, or the operator itself if they are too many or could not be found.
    """
    test_vector = np.random.default_rng(0).standard_normal(matrix.shape[1])
    for period in PERIODS:
        entries = _probe_entries(matrix, period)
        if entries is None:
            break
        test_product = entries @ test_vector
        error = np.linalg.norm(test_product - matrix @ test_vector)
        if error <= STENCIL_TOLERANCE * np.linalg.norm(test_product):
            return entries
    return matrix


def _probe_entries(matrix: LinearOperator, period: int) -> Operator | None:
    """Guess the entries from two products for each offset in a period; None if they are too many.

    The first product sums all columns with that offset. The second multiplies each of them by the
    number of its period. If a row has an entry in only one of these columns, the first product
    gives its value, and the ratio of the two gives its period. Otherwise the guess is wrong.
    """
    row_count, column_count = matrix.shape
    period_numbers, offsets = np.divmod(np.arange(column_count), period)
    values = []
    rows = []
    columns = []
    for offset in range(min(period, column_count)):
        probe = (offsets == offset).astype(float)
        sums = matrix @ probe
        weighted_sums = matrix @ (probe * period_numbers)

        hit_rows = np.flatnonzero(sums)
        hit_periods = np.rint(weighted_sums[hit_rows] / sums[hit_rows])
        values.append(sums[hit_rows])
        rows.append(hit_rows)
        columns.append(np.clip(offset + period * hit_periods, 0, column_count - 1))
        if sum(map(len, values)) > MOST_ENTRIES_PER_ROW * row_count:
            return None

    positions = np.concatenate(rows), np.concatenate(columns).astype(int)
    return sparse.csr_array((np.concatenate(values, dtype=float), positions), shape=matrix.shape)


def inverse(matrix: Operator) -> Product:
    """Factorize a sparse positive definite matrix M, and return the function b ↦ M⁻¹b."""
    # With over a tenth of its entries filled, the matrix is better treated as dense.
    if matrix.nnz > matrix.shape[0] ** 2 / 10:
        dense_factors = linalg.lu_factor(matrix.toarray())
        return lambda vectors: linalg.lu_solve(dense_factors, vectors)

    # These settings make SuperLU keep the symmetry, and pivot on the diagonal.
    sparse_factors = splu(
        matrix.tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    return sparse_factors.solve
