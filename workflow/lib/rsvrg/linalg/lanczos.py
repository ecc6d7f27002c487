"""Lanczos bidiagonalization (Golub and Kahan 1965), as LSQR uses it (Paige and Saunders 1982).

It builds orthonormal vectors u_k and v_k, starting from β_0 u_0 = y:

    α_k v_k         = Aᵀu_k - β_k v_{k-1}
    β_{k+1} u_{k+1} = Av_k - α_k u_k

Then AV = UB, where B has the α on its diagonal and the β below it. The first k of the v span the
first k steps of conjugate gradients, so the small matrix B gives all their iterates.
"""

import numpy as np

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import RANK_TOLERANCE, thin_svd


class Lanczos:
    """A bidiagonalization that can be extended step by step.

    Parameters
    ----------
    matrix : operator
        A.
    data : array
        The vector y from which it starts.
    limit : int
        The most steps that it will be asked for.
    held_out : array of bool, optional
        The rows to hold out for cross-validation. They take no part, and are predicted instead.

    Attributes
    ----------
    steps : int
        The number of steps so far.
    exhausted : bool
        Whether the last step has solved the least-squares problem, so that no more can follow.
    basis : array
        v_k in row k. The rows up to `steps` are filled.
    held_out : array of int
        The numbers of the rows that are held out.
    held_out_images : array
        Av_k on these rows, in row k. The rows before `steps` are filled.
    B : array
        The bidiagonal matrix. The rows and columns up to `steps` are filled.
    norm : float
        β_0, the norm of y without the held-out rows.
    """

    def __init__(
        self, matrix: Operator, data: Array, limit: int, held_out: Flags | None = None
    ) -> None:
        self.matrix = matrix
        self.transposed = matrix.T
        self.held_out = np.flatnonzero([] if held_out is None else held_out)
        self.steps = 0
        self.exhausted = False

        # Memory that is never written to costs nothing, so there is room for all steps at once.
        self.basis = np.zeros((limit + 1, matrix.shape[1]))
        self.held_out_images = np.zeros((limit, len(self.held_out)))
        self.B = np.zeros((limit + 1, limit + 1))

        # The state of LSQR's recurrences, which tell when the problem is solved.
        self._relative_residual = 1.0
        self._cosine = 1.0

        self.norm = self._set_left_vector(data.copy())
        self._add_right_vector(self.norm)

    def grow(self, steps: int) -> None:
        """Go on until there are `steps` steps in all, or the run is exhausted."""
        while self.steps < steps and not self.exhausted:
            k = self.steps
            image = self.matrix @ self.basis[k]
            self.held_out_images[k] = image[self.held_out]
            self.steps = k + 1

            beta = self._set_left_vector(image - self.B[k, k] * self._left)
            self.B[k + 1, k] = beta
            self._add_right_vector(beta)
            self._check_convergence(k)

    def quadrature(self) -> tuple[Spectrum, Array]:
        """Compute the Gauss quadrature rule for how y spreads over the singular values of A.

        Returns
        -------
        Spectrum
            The triplets of B. Their singular values, the Ritz values, are the rule's nodes.
        array
            The coefficient of y along each of these triplets. Their squares are the rule's weights.
        """
        size = self.steps + 1
        triplets = thin_svd(self.B[:size, :size])
        return triplets, self.norm * triplets.left[0]

    def iterates(self) -> Array:
        """Compute the iterates of conjugate gradients.

        Returns
        -------
        array
            Row k - 1 has the iterate after k steps, as coefficients of `basis[: steps + 1]`.
        """
        # The iterate is R_k⁻¹ Q_kᵀ β_0 e_0. R is triangular, so each step adds one term to it.
        Q, R = np.linalg.qr(self.B[: self.steps + 1, : self.steps])
        terms = np.linalg.inv(R) * self.norm * Q[0]
        iterates = np.cumsum(terms, axis=1).T
        return np.pad(iterates, [(0, 0), (0, 1)])  # no iterate uses the newest v yet

    def _set_left_vector(self, direction: Array) -> float:
        """Make the next u from `direction`, which is overwritten, and return its β."""
        direction[self.held_out] = 0.0
        beta = float(np.linalg.norm(direction))
        self._left = direction / (beta or 1.0)
        return beta

    def _add_right_vector(self, beta: float) -> None:
        """Store the v and the α that follow from the newest u and its β."""
        k = self.steps
        direction = self.transposed @ self._left
        if k > 0:
            direction = direction - beta * self.basis[k - 1]
        # Without this, rounding brings back the large singular values, and the steps stall.
        direction = _orthogonal_part(direction, self.basis[:k])

        alpha = np.linalg.norm(direction)
        self.B[k, k] = alpha
        self.basis[k] = direction / (alpha or 1.0)
        self.exhausted = not alpha

    def _check_convergence(self, k: int) -> None:
        """Apply LSQR's rotation to column k of B, and see if ‖r‖ or ‖Aᵀr‖ is down to rounding."""
        diagonal = self._cosine * self.B[k, k]
        beta = self.B[k + 1, k]
        pivot = np.hypot(diagonal, beta)
        self._cosine = diagonal / pivot
        self._relative_residual = self._relative_residual * beta / pivot

        # This is ‖Aᵀr‖/(‖A‖‖r‖), with the largest α in place of ‖A‖.
        relative_gradient = self._cosine * self.B[k + 1, k + 1] / self.B.diagonal().max()
        if min(self._relative_residual, relative_gradient) <= RANK_TOLERANCE:
            self.exhausted = True


def _orthogonal_part(vector: Array, basis: Array) -> Array:
    """The part of `vector` that is orthogonal to the rows of `basis`, by Gram-Schmidt."""
    part = vector - (basis @ vector) @ basis
    # A pass that cancels much of the vector leaves its rounding behind, which a second removes.
    if 2 * (part @ part) < vector @ vector:
        part -= (basis @ part) @ basis
    return part
