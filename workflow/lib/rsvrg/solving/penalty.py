"""A penalty ‖Lx‖, turned into the plain ‖z‖ of a new system (Eldén 1982).

With x = Kz + Nc, where ‖LKz‖ = ‖z‖ and N spans what L does not see, c is fitted freely. That removes
the range of AN from the equations, and leaves a system for z that any method can solve. What neither
A nor L sees stays at 0, and so at the prior.
"""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from rsvrg.arrays import Array, Flags, Operator, dense
from rsvrg.errors import InputError
from rsvrg.linalg.products import inverse, operator, stencil
from rsvrg.linalg.svd import RANK_TOLERANCE, is_small, operator_norm
from rsvrg.validation import as_operator

NULL_PROBES = 32  # of a large L's null space, this much is found; any more is penalized feebly


class StandardForm:
    """With no penalty but ‖x‖, z is x."""

    def __init__(self, matrix: Operator) -> None:
        self.matrix, self.L = matrix, sparse.eye_array(matrix.shape[1], format="csr")
        self.unseen = np.empty((matrix.shape[1], 0))  # by A and L alike

    def project(self, data: Array) -> Array:
        return data

    def lift(self, z: Array, data: Array) -> Array:
        """x, from z and the data."""
        return z.copy()

    def standardize(self, x: Array) -> Array:
        """z, from x."""
        return x

    def lengths(self, *factors: Array) -> Array | None:
        """The norm in x of each column of this product of changes in z; None if it is that in z."""
        return None

    def variance(self, responses: Array) -> Array:
        """That of x under unit white noise, if z = responses @ (coefficients of the data)."""
        return np.einsum("ij,ij->i", responses, responses)


class Penalized(StandardForm):
    def __init__(self, matrix: Operator, penalty: Any, free: Flags, precision: float) -> None:
        """`free` marks the unpenalized columns. `precision` is that of A's products."""
        (n, m), self.original = matrix.shape, matrix
        self.L, self.inverse, self.null = _factors(penalty, free)
        images = matrix @ self.null if self.null.size else np.empty((n, 0))
        # Each direction is judged by the columns that it uses, which may be in any units.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], self.null.shape)
        sizes = np.linalg.norm(matrix @ (signs * self.null), axis=0) if images.size else 1.0
        sizes = np.maximum(sizes, np.linalg.norm(images, axis=0)) + np.finfo(float).tiny
        left, values, right = np.linalg.svd(images / sizes, full_matrices=False)
        rank = int(np.sum(values > 100 * precision))
        if rank >= n or not self.inverse.shape[1]:
            raise InputError(
                f"the penalty leaves {rank} unknowns free, of {m} with {n} equations. Penalize "
                "more of them, or give noise_level=0 alone for least squares."
            )
        self.unseen = self.null @ np.linalg.qr((linalg.null_space(right[:rank]).T / sizes).T).Q
        self.basis, self.free = left[:, :rank], self.null / sizes @ right[:rank].T / values[:rank]
        self.free -= self.unseen @ (self.unseen.T @ self.free)
        # Reflections that turn the range of AN onto the first rows, which are then dropped.
        mirrors = np.tril(np.linalg.qr(self.basis, "raw")[0].T, -1) + np.eye(n, rank)
        self.mirrors = (mirrors / np.linalg.norm(mirrors, axis=0)).T
        self.matrix = operator((n - rank, self.inverse.shape[1]), self._forward, self._backward)
        if isinstance(matrix, np.ndarray) or is_small(matrix):
            self.matrix = self.project(self._gathered(dense(matrix).T).T)

    def project(self, data: Array) -> Array:
        for mirror in self.mirrors:
            data = data - 2 * np.multiply.outer(mirror, mirror @ data)
        return data[len(self.mirrors) :]

    def lift(self, z: Array, data: Array) -> Array:
        x = self._spread(z)
        return x + self.free @ (self.basis.T @ (data - self.original @ x))

    def standardize(self, x: Array) -> Array:
        return self._gathered(self.L.T @ (self.L @ x))

    def lengths(self, *factors: Array) -> Array:
        moves = self._moves(factors[0])
        return np.linalg.norm(moves @ factors[1] if factors[1:] else moves, axis=0)

    def variance(self, responses: Array) -> Array:
        return super().variance(self._moves(responses)) + super().variance(self.free)

    def _moves(self, columns: Array) -> Array:
        return self.lift(columns, np.zeros((len(self.basis), 1)))

    def _spread(self, z: Array) -> Array:
        x = self.inverse @ z
        return x - self.null @ (self.null.T @ x)

    def _gathered(self, x: Array) -> Array:
        return self.inverse.T @ (x - self.null @ (self.null.T @ x))

    def _forward(self, z: Array) -> Array:
        return self.project(self.original @ self._spread(z))

    def _backward(self, data: Array) -> Array:
        data = np.concatenate([np.zeros((len(self.mirrors), *data.shape[1:])), data])
        for mirror in self.mirrors[::-1]:
            data = data - 2 * np.multiply.outer(mirror, mirror @ data)
        return self._gathered(self.original.T @ data)


def standard_form(matrix: Operator, penalty: Any, free: Flags, precision: float) -> StandardForm:
    penalty = 0 if penalty is None else penalty
    plain = isinstance(penalty, Integral) and penalty == 0 and not free.any()
    return StandardForm(matrix) if plain else Penalized(matrix, penalty, free, precision)


def _factors(penalty: Any, free: Flags) -> tuple[Operator, Operator, Array]:
    """L, K and an orthonormal N. The penalty acts on the columns that are not free."""
    m, pick = len(free), sparse.eye_array(len(free), format="csr")[~free]
    if np.isscalar(penalty):
        if not isinstance(penalty, Integral) or int(penalty) not in (0, 1, 2):
            raise InputError(f"penalty must be 0, 1, 2 or a matrix, not {penalty!r}.")
        L, K, N = _differences(int(penalty), pick.shape[0])
    else:
        L = as_operator(penalty, "penalty")
        if L.shape[1] not in (m, pick.shape[0]):
            raise InputError(f"penalty has {L.shape[1]} columns, but A has {m}. Give it as many.")
        L = stencil(L) if isinstance(L, LinearOperator) else L
        L, K, N = _general(_times(L, pick.T) if L.shape[1] == m else L)
    units = sparse.eye_array(m, format="csr")[free].T.toarray()
    return _times(L, pick), aslinearoperator(pick.T) @ aslinearoperator(K), np.c_[pick.T @ N, units]


def _times(L: Operator, factor: Operator) -> Operator:
    return L @ aslinearoperator(factor) if isinstance(L, LinearOperator) else sparse.csr_array(L) @ factor


def _differences(order: int, m: int) -> tuple[Operator, Operator, Array]:
    if m <= order:
        raise InputError(f"penalty {order} needs more than {order} penalized unknowns.")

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


def _general(L: Operator) -> tuple[Operator, Operator, Array]:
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
