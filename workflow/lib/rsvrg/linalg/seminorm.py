"""The factors of a penalty ‖Lx‖, which `standard_form` needs.

They write any x as Kz + Nc, such that ‖LKz‖ = ‖z‖ and LN = 0. So K is a kind of inverse of L, and
the columns of N span the null space of L.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from rsvrg.arrays import Array, Operator, dense
from rsvrg.linalg.products import Product, inverse, operator
from rsvrg.linalg.scaling import narrowing_factors, row_norms, scale_rows
from rsvrg.linalg.svd import RANK_TOLERANCE, is_small, operator_norm

# Of the null space of a large L, at most this many dimensions are found. Any others get the feeble
# penalty ε‖x‖.
NULL_PROBES = 32
NULL_ITERATIONS = 3
CG_TOLERANCE = 1e-10

# A huge row of L holds a part of x at the prior, and beside it the other rows would pass for
# rounding. So it is scaled down to this many times the next smaller row. The shift works on LᵀL,
# and can bear only the root of what the SVD can.
WIDEST_GAP_BY_SVD = 1e8
WIDEST_GAP_BY_SHIFT = 1e4


class Factors(NamedTuple):
    """A penalty's matrix, with its inverse and its null space."""

    L: Operator
    K: Operator  # ‖LKz‖ = ‖z‖
    N: Array  # orthonormal columns that span the null space of L


def differences(order: int, m: int) -> Factors:
    """Factorize the penalty on the differences of neighbouring entries.

    Parameters
    ----------
    order : int
        How often the differences are taken. With 0, L is the identity.
    m : int
        The length of x.

    Returns
    -------
    Factors
        K takes running sums, and N spans the polynomials of a degree below `order`.
    """

    def running_sums(z: Array) -> Array:
        for _ in range(order):
            zero_row = np.zeros((1, *z.shape[1:]))
            z = np.concatenate([zero_row, np.cumsum(z, axis=0)])
        return z

    def running_sums_transposed(x: Array) -> Array:
        # Each entry becomes the sum of all that come after it.
        for _ in range(order):
            x = np.cumsum(x[:0:-1], axis=0)[::-1]
        return x

    row = np.diff(np.eye(order + 1), order, axis=0)[0].tolist()  # such as [1, -2, 1]
    polynomials = np.vander(np.linspace(-1, 1, m), order)
    return Factors(
        L=sparse.diags_array(row, offsets=range(order + 1), shape=(m - order, m), format="csr"),
        K=operator((m, m - order), running_sums, running_sums_transposed),
        N=np.linalg.qr(polynomials).Q,
    )


def factors_of(L: Operator) -> Factors:
    """Factorize any penalty: exactly if L is small, and otherwise nearly so."""
    # A dense L with few rows must not count as small, since its null space fills a square matrix.
    if is_small(aslinearoperator(L)):
        return _factors_by_svd(_narrowed(dense(L), WIDEST_GAP_BY_SVD))
    return _factors_by_shift(_narrowed(L, WIDEST_GAP_BY_SHIFT))


def _narrowed(L: Operator, widest_gap: float) -> Operator:
    factors = narrowing_factors(row_norms(L), widest_gap)
    return L if factors.min() == 1 else scale_rows(L, factors)


def _factors_by_svd(L: Array) -> Factors:
    rows, columns = L.shape
    _, values, right = np.linalg.svd(L, full_matrices=rows < columns)
    rank = int(np.sum(values > 10 * RANK_TOLERANCE * values[0]))
    return Factors(L=L, K=right[:rank].T / values[:rank], N=right[rank:].T)


def _factors_by_shift(L: Operator) -> Factors:
    """Take K = M⁻¹(Lᵀ, εI), where M = LᵀL + ε²I and ε is tiny.

    Then KKᵀ = M⁻¹, and no basis of the range of L is needed.
    """
    rows, columns = L.shape
    epsilon = np.sqrt(RANK_TOLERANCE) * operator_norm(L)
    solve = _shifted_inverse(L, epsilon)

    def times_K(z: Array) -> Array:
        return solve(L.T @ z[:rows] + epsilon * z[rows:])

    def times_K_transposed(x: Array) -> Array:
        solved = solve(x)
        return np.concatenate([L @ solved, epsilon * solved])

    # ε²M⁻¹ keeps the null space of L and shrinks all else, so subspace iteration finds that space.
    probes = np.random.default_rng(0).standard_normal((columns, min(columns, NULL_PROBES)))
    probes = np.linalg.qr(probes).Q
    for _ in range(NULL_ITERATIONS):
        probes, kept_shares, _ = np.linalg.svd(epsilon**2 * solve(probes), full_matrices=False)

    return Factors(
        L=L,
        K=operator((columns, rows + columns), times_K, times_K_transposed),
        N=probes[:, kept_shares > 1 / 2],
    )


def _shifted_inverse(L: Operator, epsilon: float) -> Product:
    """The function b ↦ (LᵀL + ε²I)⁻¹b."""
    shift = epsilon**2 * sparse.eye_array(L.shape[1])
    if sparse.issparse(L):
        return inverse(L.T @ L + shift)

    M = L.T @ L + aslinearoperator(shift)

    def solve_vector(vector: Array) -> Array:
        solution, _ = cg(M, vector, rtol=CG_TOLERANCE)
        return solution

    # The operator applies this to each column of a matrix.
    return LinearOperator(shift.shape, solve_vector, dtype=float).dot
