"""Operators from functions, sparse matrices from operators, and inverses as operators."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

from rsvrg.arrays import Array, Operator

Product = Callable[[Array], Array]  # of a vector, or of each column
PERIODS = (11, 37, 131)  # primes, so that a stencil's offsets seldom agree modulo one


def operator(shape: tuple[int, int], forward: Product, backward: Product) -> LinearOperator:
    return LinearOperator(shape, forward, backward, forward, float, backward)


def times(matrix: Operator, factor: Operator) -> Operator:
    """The product with a sparse factor. It is sparse too, unless `matrix` is an operator."""
    if isinstance(matrix, LinearOperator):
        return matrix @ aslinearoperator(factor)
    return sparse.csr_array(matrix) @ factor


def stencil(matrix: LinearOperator) -> Operator:
    """The entries of an operator with a few in each row; or the operator itself if it has many.

    Columns a period apart are probed at once. A second probe, weighted by position, tells which of
    them a row has met.
    """
    places = np.arange(matrix.shape[1])
    test = np.random.default_rng(0).standard_normal(len(places))
    for period in PERIODS:
        parts = []
        for first in range(min(period, len(places))):
            comb = 1.0 * (places % period == first)
            values = matrix @ comb
            rows = np.flatnonzero(values)
            teeth = np.rint((matrix @ (comb * (places // period)))[rows] / values[rows])
            parts.append([values[rows], rows, np.clip(first + period * teeth, 0, places[-1])])
            if sum(len(part[0]) for part in parts) > 32 * matrix.shape[0]:
                return matrix
        values, *where = np.hstack(parts)
        found = sparse.csr_array((values, tuple(np.array(where, int))), shape=matrix.shape)
        if np.linalg.norm(found @ test - matrix @ test) <= 1e-6 * np.linalg.norm(found @ test):
            return found
    return matrix


def inverse(matrix: Operator) -> Product:
    """Of a sparse positive definite matrix."""
    if matrix.nnz > matrix.shape[0] ** 2 / 10:
        factors = linalg.lu_factor(matrix.toarray())
        return lambda vectors: linalg.lu_solve(factors, vectors)
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0}
    return splu(matrix.tocsc(), **symmetric, options={"SymmetricMode": True}).solve
