"""A penalty ‖Lx‖, turned into the plain ‖z‖ of a new system (Eldén 1982).

With x = Kz + Nc, where ‖LKz‖ = ‖z‖ and N spans what L does not see, c is fitted freely. That
removes the range of AN from the equations, and leaves a system for z that any method can solve.
What neither A nor L sees stays at 0, and so at the prior.
"""

import numpy as np
from scipy import linalg, sparse

from rsvrg.arrays import Array, Operator, dense
from rsvrg.errors import InputError
from rsvrg.linalg.products import operator
from rsvrg.linalg.seminorm import Factors
from rsvrg.linalg.svd import is_small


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
    def __init__(self, matrix: Operator, factors: Factors, precision: float) -> None:
        """`precision` is that of A's products."""
        (n, m), self.original = matrix.shape, matrix
        self.L, self.inverse, self.null = factors
        images = matrix @ self.null if self.null.size else np.empty((n, 0))
        # Each direction is judged by the columns that it uses, which may be in any units.
        signs = (rng := np.random.default_rng(0)).choice([-1.0, 1.0], self.null.shape)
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
        x = self._spread(z := rng.standard_normal(self.matrix.shape[1]))
        usual = np.linalg.norm(matrix @ (x * rng.standard_normal(m)))
        if np.linalg.norm(self.matrix @ z) <= precision * usual:  # N has taken all that A sees
            self.matrix = sparse.csr_array(self.matrix.shape)
        elif isinstance(matrix, np.ndarray) or is_small(matrix):
            columns = self._gathered(dense(matrix).T).T
            projected = self.project(columns)
            # What rounding leaves of a column would pass for an unknown in very small units.
            real = np.linalg.norm(projected, axis=0) > precision * np.linalg.norm(columns, axis=0)
            self.matrix = projected * real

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
