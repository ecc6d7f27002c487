"""The factors of a seminorm ‖Lx‖: K with ‖LKz‖ = ‖z‖, and an orthonormal N that spans L's zeros."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from rsvrg.arrays import Array, Operator, dense
from rsvrg.linalg.products import inverse, operator
from rsvrg.linalg.svd import RANK_TOLERANCE, is_small, operator_norm

Factors = tuple[Operator, Operator, Array]  # L, K and N
NULL_PROBES = 32  # of a large L's null space, this much is found; any more is penalized feebly


def differences(order: int, m: int) -> Factors:
    def sums(z: Array) -> Array:
        for _ in range(order):
            z = np.concatenate([np.zeros((1, *z.shape[1:])), np.cumsum(z, axis=0)])
        return z

    def transposed(x: Array) -> Array:
        for _ in range(order):
            x = np.cumsum(x[:0:-1], axis=0)[::-1]
        return x

    taps = np.diff(np.eye(order + 1), order, axis=0)[0].tolist()
    L = sparse.diags_array(taps, offsets=range(order + 1), shape=(m - order, m), format="csr")
    null = np.linalg.qr(np.vander(np.linspace(-1, 1, m), order)).Q
    return L, operator((m, m - order), sums, transposed), null


def factors_of(L: Operator) -> Factors:
    p, m = L.shape
    if is_small(aslinearoperator(L)):
        _, values, right = np.linalg.svd(L := dense(L), full_matrices=p < m)
        rank = int(np.sum(values > 10 * RANK_TOLERANCE * values[0]))
        return L, right[:rank].T / values[:rank], right[rank:].T
    # K = M⁻¹ (Lᵀ, εI) with M = LᵀL + ε²I. Then KKᵀ = M⁻¹, and no basis of L's range is needed.
    epsilon = np.sqrt(RANK_TOLERANCE) * operator_norm(L)
    shift = epsilon**2 * sparse.eye_array(m)
    if sparse.issparse(L):
        solve = inverse(L.T @ L + shift)
    else:
        M = L.T @ L + aslinearoperator(shift)
        solve = LinearOperator((m, m), lambda v: cg(M, v, rtol=1e-10)[0], dtype=float).dot
    # ε²M⁻¹ keeps the null space, and shrinks all else.
    probes = np.linalg.qr(np.random.default_rng(0).standard_normal((m, min(m, NULL_PROBES)))).Q
    for _ in range(3):
        probes, kept, _ = np.linalg.svd(epsilon**2 * solve(probes), full_matrices=False)

    def spread(z: Array) -> Array:
        return solve(L.T @ z[:p] + epsilon * z[p:])

    def gathered(x: Array) -> Array:
        return np.concatenate([L @ (w := solve(x)), epsilon * w])

    return L, operator((m, p + m), spread, gathered), probes[:, kept > 1 / 2]
