"""A penalty ‖Lx‖, turned into the plain ‖z‖ of a new system (Eldén 1982).

With x = Kz + Nc, where LK = I and N spans what L does not see, c is fitted freely. That removes
the range of AN from the equations, and leaves a system for z that any method can solve.
"""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Operator, dense
from rsvrg.errors import InputError
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.truncation.decomposition import EXACT_ENTRIES
from rsvrg.validation import as_operator

MAX_COLUMNS = 5000  # of a matrix L, which is decomposed


class Plain:
    """No penalty but ‖x‖."""

    def __init__(self, matrix: Operator) -> None:
        self.matrix, self.L = matrix, sparse.eye_array(matrix.shape[1], format="csr")

    def project(self, data: Array) -> Array:
        return data

    def lift(self, z: Array, data: Array) -> Array:
        """x, from z and the data."""
        return z.copy()

    def variance(self, responses: Array) -> Array:
        """That of x under unit white noise, if z = responses @ (coefficients of the data)."""
        return np.einsum("ij,ij->i", responses, responses)


class Penalized(Plain):
    def __init__(self, matrix: Operator, penalty: Any) -> None:
        n, m = matrix.shape
        self.original = matrix
        self.L, self.inverse, self.null = _factors(penalty, m)
        free = self.null.shape[1]
        images = matrix @ self.null if free else np.empty((n, 0))
        if free >= n:
            raise InputError(
                f"the penalty leaves {free} unknowns free, too many for {n} equations."
            )
        typical = np.linalg.norm(matrix @ np.cos(np.arange(m) ** 2)) / np.sqrt(m)
        if free and np.linalg.svd(images, compute_uv=False)[-1] <= 1e-11 * typical:
            raise InputError(
                "A and the penalty both vanish on some x, so nothing determines that part. "
                "Use a lower penalty."
            )
        self.basis, triangle = np.linalg.qr(images)
        self.free = self.null @ np.linalg.inv(triangle)
        # Reflections that turn the range of AN onto the first rows, which are then dropped.
        packed = linalg.qr(images, mode="raw")[0][0] if free else images
        mirrors = np.tril(packed, -1) + np.eye(n, free)
        self.mirrors = (mirrors / np.linalg.norm(mirrors, axis=0)).T
        shape = (n - free, self.inverse.shape[1])
        self.matrix = _operator(shape, self._forward, self._backward)
        if isinstance(matrix, np.ndarray):
            self.matrix = self.project((self.inverse.T @ matrix.T).T)
        elif n * m <= EXACT_ENTRIES:
            self.matrix = dense(self.matrix)

    def project(self, data: Array) -> Array:
        for mirror in self.mirrors:
            data = data - 2 * np.multiply.outer(mirror, mirror @ data)
        return data[len(self.mirrors) :]

    def lift(self, z: Array, data: Array) -> Array:
        x = self.inverse @ z
        return x + self.free @ (self.basis.T @ (data - self.original @ x))

    def directions(self, columns: Array) -> Array:
        """How x moves with each column of changes in z."""
        return self.lift(columns, np.zeros((len(self.basis), 1)))

    def variance(self, responses: Array) -> Array:
        return super().variance(self.directions(responses)) + super().variance(self.free)

    def _forward(self, z: Array) -> Array:
        return self.project(self.original @ (self.inverse @ z))

    def _backward(self, data: Array) -> Array:
        data = np.concatenate([np.zeros((len(self.mirrors), *data.shape[1:])), data])
        for mirror in self.mirrors[::-1]:
            data = data - 2 * np.multiply.outer(mirror, mirror @ data)
        return self.inverse.T @ (self.original.T @ data)


def standard_form(matrix: Operator, penalty: Any) -> Plain:
    plain = penalty is None or (isinstance(penalty, Integral) and penalty == 0)
    return Plain(matrix) if plain else Penalized(matrix, penalty)


def _factors(penalty: Any, m: int) -> tuple[Operator, Operator, Array]:
    """L, K and N."""
    if np.isscalar(penalty):
        if not isinstance(penalty, Integral) or int(penalty) not in (1, 2):
            raise InputError(f"penalty must be 0, 1, 2 or a matrix, not {penalty!r}.")
        return _differences(int(penalty), m)
    L = as_operator(penalty, "penalty")
    if L.shape[1] != m:
        raise InputError(f"penalty has {L.shape[1]} columns, but A has {m}. Give it as many.")
    if m > MAX_COLUMNS:
        raise InputError(f"a penalty matrix may have {MAX_COLUMNS} columns. Use penalty 1 or 2.")
    _, values, right = np.linalg.svd(L := dense(L), full_matrices=len(L) < m)
    rank = int(np.sum(values > 10 * RANK_TOLERANCE * values[0]))
    return L, right[:rank].T / values[:rank], right[rank:].T


def _differences(order: int, m: int) -> tuple[Operator, Operator, Array]:
    if m <= order:
        raise InputError(f"penalty {order} needs more than {order} unknowns. Use a lower one.")

    def sums(z: Array) -> Array:
        for _ in range(order):
            z = np.concatenate([np.zeros((1, *z.shape[1:])), np.cumsum(z, axis=0)])
        return z

    def transposed(x: Array) -> Array:
        for _ in range(order):
            x = np.cumsum(x[:0:-1], axis=0)[::-1]
        return x

    stencil = [-1.0, 1.0] if order == 1 else [1.0, -2.0, 1.0]
    L = sparse.diags_array(stencil, offsets=range(order + 1), shape=(m - order, m), format="csr")
    null = np.linalg.qr(np.vander(np.linspace(-1, 1, m), order)).Q
    return L, _operator((m, m - order), sums, transposed), null


def _operator(shape: tuple[int, int], forward: Any, backward: Any) -> LinearOperator:
    return LinearOperator(shape, forward, backward, forward, float, backward)
