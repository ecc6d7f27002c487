"""The standard form, which turns a penalty ‖Lx‖ into the plain ‖z‖ of a new system (Eldén 1982).

Write x = Kz + Nc with the factors of `seminorm`, so that ‖Lx‖ = ‖z‖. The penalty does not see c,
which therefore fits all of the data that lies in the range of AN. Let the orthonormal rows of P
span the complement of that range. What remains is a system for z that any method can solve:

    PAKz ≈ Py,  and then  x = Kz + N(AN)⁺(y - AKz).

The part of x that neither A nor L sees stays at 0, and so at the prior.
"""

import numpy as np
from scipy import linalg, sparse

from rsvrg.arrays import Array, Operator, dense
from rsvrg.errors import InputError
from rsvrg.linalg.products import operator
from rsvrg.linalg.seminorm import Factors
from rsvrg.linalg.svd import is_small

# A sees a direction in the null space of L if its image is this many times the rounding error.
ROUNDING_MARGIN = 100


class StandardForm:
    """A system for z, and the way back to x. This base class is for the penalty ‖x‖, where z = x.

    Parameters
    ----------
    matrix : operator
        A.

    Attributes
    ----------
    matrix : operator
        The matrix of the system for z.
    L : operator
        The matrix of the penalty.
    unseen : array
        Orthonormal columns that span the directions of x which neither A nor L sees. It is empty
        without a penalty.
    """

    def __init__(self, matrix: Operator) -> None:
        self.matrix = matrix
        self.L = sparse.eye_array(matrix.shape[1], format="csr")
        self.unseen = np.empty((matrix.shape[1], 0))

    def project(self, data: Array) -> Array:
        """Turn y into the right-hand side of the system for z."""
        return data

    def lift(self, z: Array, data: Array) -> Array:
        """Turn z into x. `data` is y, before `project`."""
        return z.copy()

    def standardize(self, x: Array) -> Array:
        """Turn x into z."""
        return x

    def lengths(self, directions: Array, combinations: Array | None = None) -> Array | None:
        """Measure how far some changes in z move x.

        Parameters
        ----------
        directions : array
            A change in z in each column.
        combinations : array, optional
            If given, the changes are the columns of `directions @ combinations`.

        Returns
        -------
        array or None
            The norm in x of each change. None means that it is the same as in z.
        """
        return None

    def variance(self, responses: Array) -> Array:
        """Compute the variance of each entry of x, if y has white noise of variance 1.

        Parameters
        ----------
        responses : array
            The matrix that gives z from orthonormal coefficients of the projected data.

        Returns
        -------
        array
            A variance for each entry of x.
        """
        return _squared_row_norms(responses)


class Penalized(StandardForm):
    """The standard form for any other penalty.

    Parameters
    ----------
    matrix : operator
        A.
    factors : Factors
        The penalty's L, K and N.
    precision : float
        The relative rounding error in products with A.
    """

    def __init__(self, matrix: Operator, factors: Factors, precision: float) -> None:
        self.A = matrix
        self.L = factors.L
        self.K = factors.K
        self.N = factors.N

        rng = np.random.default_rng(0)
        self._decompose_unpenalized_part(precision, rng)
        # P reflects the range of AN onto the first rows, and then drops these rows.
        self._reflectors = _householder_vectors(self._fitted_basis)
        self.matrix = self._matrix_for_z(precision, rng)

    def project(self, data: Array) -> Array:
        return _reflect(data, self._reflectors)[len(self._reflectors) :]

    def lift(self, z: Array, data: Array) -> Array:
        x = self._times_K(z)
        residual = data - self.A @ x
        return x + self._fitted_solutions @ (self._fitted_basis.T @ residual)

    def standardize(self, x: Array) -> Array:
        return self._times_K_transposed(self.L.T @ (self.L @ x))

    def lengths(self, directions: Array, combinations: Array | None = None) -> Array:
        changes = self._changes_in_x(directions)
        if combinations is not None:
            changes = changes @ combinations
        return np.linalg.norm(changes, axis=0)

    def variance(self, responses: Array) -> Array:
        # z and c come from orthogonal parts of the data, so their variances add.
        from_z = _squared_row_norms(self._changes_in_x(responses))
        from_c = _squared_row_norms(self._fitted_solutions)
        return from_z + from_c

    def _decompose_unpenalized_part(self, precision: float, rng: np.random.Generator) -> None:
        """Take the SVD of AN, and set three attributes from it.

        `_fitted_basis` is an orthonormal basis of the range of AN. `_fitted_solutions` has the
        shortest x in the range of N that gives each of its columns. `unseen` spans what is left of
        the range of N.
        """
        rows, columns = self.A.shape
        if self.N.size:
            images = self.A @ self.N
            # The columns of A may be in any units. So measure each image against what the columns
            # that it uses give with random signs, when they do not cancel.
            signs = rng.choice([-1.0, 1.0], self.N.shape)
            uncancelled = np.linalg.norm(self.A @ (signs * self.N), axis=0)
            scales = np.maximum(uncancelled, np.linalg.norm(images, axis=0)) + np.finfo(float).tiny
        else:
            images = np.empty((rows, 0))
            scales = np.empty(0)

        left, values, right = np.linalg.svd(images / scales, full_matrices=False)
        rank = int(np.sum(values > ROUNDING_MARGIN * precision))
        if rank >= rows or self.K.shape[1] == 0:
            raise InputError(
                f"the penalty leaves {rank} unknowns free, of {columns} with {rows} equations. "
                "Penalize more of them, or give noise_level=0 alone for least squares."
            )

        unseen_combinations = (linalg.null_space(right[:rank]).T / scales).T
        self.unseen = self.N @ np.linalg.qr(unseen_combinations).Q
        self._fitted_basis = left[:, :rank]
        self._fitted_solutions = (self.N / scales) @ right[:rank].T / values[:rank]
        self._fitted_solutions -= self.unseen @ (self.unseen.T @ self._fitted_solutions)

    def _matrix_for_z(self, precision: float, rng: np.random.Generator) -> Operator:
        """PAK: with entries if A is dense or small, and otherwise as an operator."""
        rows, columns = self.A.shape
        shape = (rows - len(self._reflectors), self.K.shape[1])
        as_operator = operator(shape, self._times_PAK, self._times_PAK_transposed)

        # If the range of AN is all that A can give, PAK is zero but for rounding. A random z shows
        # that, beside a product with A in which nothing cancels.
        z = rng.standard_normal(shape[1])
        scrambled_x = self._times_K(z) * rng.standard_normal(columns)
        uncancelled = np.linalg.norm(self.A @ scrambled_x)
        if np.linalg.norm(as_operator @ z) <= precision * uncancelled:
            return sparse.csr_array(shape)

        if not (isinstance(self.A, np.ndarray) or is_small(self.A)):
            return as_operator

        # Zero each column of which P leaves only rounding. It would pass for an unknown in very
        # small units.
        AK = self._times_K_transposed(dense(self.A).T).T
        PAK = self.project(AK)
        above_rounding = np.linalg.norm(PAK, axis=0) > precision * np.linalg.norm(AK, axis=0)
        return PAK * above_rounding

    def _changes_in_x(self, changes_in_z: Array) -> Array:
        """How x moves with each column, while y stays the same."""
        no_data = np.zeros((self.A.shape[0], 1))
        return self.lift(changes_in_z, no_data)

    def _times_K(self, z: Array) -> Array:
        """Kz, without its part in the range of N, which c supplies."""
        x = self.K @ z
        return x - self.N @ (self.N.T @ x)

    def _times_K_transposed(self, x: Array) -> Array:
        return self.K.T @ (x - self.N @ (self.N.T @ x))

    def _times_PAK(self, z: Array) -> Array:
        return self.project(self.A @ self._times_K(z))

    def _times_PAK_transposed(self, projected: Array) -> Array:
        dropped_rows = np.zeros((len(self._reflectors), *projected.shape[1:]))
        data = _reflect(np.concatenate([dropped_rows, projected]), self._reflectors[::-1])
        return self._times_K_transposed(self.A.T @ data)


def _householder_vectors(basis: Array) -> Array:
    """As rows, the unit normals of the reflections that take `basis` onto the first axes."""
    # LAPACK stores each normal below the diagonal, and leaves out its leading 1.
    packed, _ = np.linalg.qr(basis, mode="raw")
    normals = np.tril(packed.T, -1) + np.eye(*basis.shape)
    return (normals / np.linalg.norm(normals, axis=0)).T


def _reflect(vectors: Array, normals: Array) -> Array:
    """Reflect a vector, or each column, along each row of `normals` in turn."""
    for normal in normals:
        vectors = vectors - 2 * np.multiply.outer(normal, normal @ vectors)
    return vectors


def _squared_row_norms(matrix: Array) -> Array:
    return np.einsum("ij,ij->i", matrix, matrix)
