"""Tikhonov's cost at a given λ, with its gradient and its Newton equations.

    f(x)  = (‖Ax - y‖² + λ²‖Lx‖²) / 2
    ∇f(x) = Aᵀ(Ax - y) + λ²LᵀLx
    H     = AᵀA + λ²LᵀL

Equations with the Hessian H are solved by conjugate gradients. Their preconditioner is our own. It
replaces AᵀA by its leading triplets, and the remainder by a multiple of the identity.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.concurrency import cached_property
from rsvrg.linalg.products import Product, inverse
from rsvrg.linalg.svd import falls_quickly, operator_norm, randomized_svd

PRECONDITIONER_RANK = 64
LEAST_SHIFT = 1e-10  # as a share of σ_1²; it keeps the preconditioner's sparse part invertible


class Interruption(Exception):
    """The watcher of a `Monitor` has ended the minimisation at this x."""

    def __init__(self, x: Array) -> None:
        self.x = x


class Monitor:
    """Counts the work on one or more objectives, and shows their iterates.

    Parameters
    ----------
    watch : callable, optional
        Gets the epochs and x. It raises an `Interruption` by returning True.

    Attributes
    ----------
    epochs : float
        The pairs of products with A and Aᵀ so far.
    """

    def __init__(self, watch: Callable[[float, Array], bool] | None = None) -> None:
        self._watch = watch
        self.epochs = 0.0

    def show(self, x: Array) -> None:
        """Pass an iterate to the watcher."""
        if self._watch is not None and self._watch(self.epochs, x):
            raise Interruption(x.copy())


@dataclass(frozen=True)
class Objective:
    """The function f.

    Attributes
    ----------
    matrix : operator
        A.
    data : array
        The vector y.
    L : operator
        The matrix of the penalty.
    strength : float
        λ.
    max_steps : int
        The most steps that any one run of an iterative solver may take.
    monitor : Monitor
    precision : float
        The relative error in the products with A and Aᵀ.
    """

    matrix: Operator
    data: Array
    L: Operator
    strength: float
    max_steps: int
    monitor: Monitor
    precision: float

    def cost_and_gradient(self, x: Array) -> tuple[float, Array]:
        """f(x) and ∇f(x)."""
        self.monitor.epochs += 1
        residual = self.matrix @ x - self.data
        penalty = self.strength * (self.L @ x)
        cost = float(residual @ residual + penalty @ penalty) / 2
        gradient = self._A_transposed @ residual + self.strength * (self._L_transposed @ penalty)
        return cost, gradient

    def times_hessian(self, vector: Array) -> Array:
        """H times a vector."""
        self.monitor.epochs += 1
        from_data = self._A_transposed @ (self.matrix @ vector)
        from_penalty = self._L_transposed @ (self.L @ vector)
        return from_data + self.strength**2 * from_penalty

    def solve_newton(
        self, diagonal: Array, right_side: Array, tolerance: float, *, shows_steps: bool = False
    ) -> tuple[Array, bool]:
        """Solve (H + diag(diagonal)) step = right_side.

        Parameters
        ----------
        diagonal : array
            What is added to the diagonal of H. Where it is infinite, the step is 0.
        right_side : array
            The right-hand side.
        tolerance : float
            The relative residual at which conjugate gradients stop.
        shows_steps : bool
            The step is x itself, so the monitor sees each iterate.

        Returns
        -------
        array
            The step.
        bool
            Whether the tolerance was reached within `max_steps`.
        """
        free = np.isfinite(diagonal)
        diagonal = np.where(free, diagonal, 0)

        def multiply(vector: Array) -> Array:
            return free * (self.times_hessian(vector) + diagonal * vector)

        shape = (len(right_side), len(right_side))
        step, failure = cg(
            LinearOperator(shape, multiply, dtype=float),
            right_side * free,
            rtol=tolerance,
            maxiter=self.max_steps,
            M=LinearOperator(shape, self._preconditioner(diagonal, free), dtype=float),
            callback=self.monitor.show if shows_steps else None,
        )
        return step, not failure

    def _preconditioner(self, diagonal: Array, free: Flags) -> Product:
        """The inverse of FFᵀ + S + diag(diagonal) on the free entries, and 1 on the others."""
        F, S = self._approximate_hessian
        F = F * free[:, None]
        mask = sparse.diags_array(free.astype(float))
        solve_sparse = inverse(mask @ S @ mask + sparse.diags_array(np.where(free, diagonal, 1.0)))

        # Woodbury's identity adds FFᵀ to the sparse part.
        solved_F = solve_sparse(F) if F.size else F
        core = np.linalg.inv(np.eye(F.shape[1]) + F.T @ solved_F)

        def precondition(vector: Array) -> Array:
            return solve_sparse(vector) - solved_F @ (core @ (solved_F.T @ vector))

        return precondition

    @cached_property
    def _approximate_hessian(self) -> tuple[Array, Operator]:
        """F with few columns and a sparse S, such that FFᵀ + S is near H."""
        unknowns = self.matrix.shape[1]
        F = np.empty((unknowns, 0))
        probe = np.random.default_rng(0).choice([-1.0, 1.0], unknowns)
        if falls_quickly(self.matrix):
            leading = randomized_svd(self.matrix, PRECONDITIONER_RANK)
            F = leading.right * leading.values
            probe = probe - leading.right @ (probe @ leading.right)

        # Random signs estimate the mean eigenvalue of what FFᵀ leaves of AᵀA.
        mean_eigenvalue = np.sum((self.matrix @ probe) ** 2) / unknowns
        shift = mean_eigenvalue + LEAST_SHIFT * np.sum(F[:, :1] ** 2)

        identity = sparse.eye_array(unknowns)
        if sparse.issparse(self.L):
            return F, self.strength**2 * (self.L.T @ self.L) + shift * identity
        return F, (shift + (self.strength * operator_norm(self.L)) ** 2) * identity

    # A sparse matrix or an operator builds a new object for each `.T`, so these are kept.
    @cached_property
    def _A_transposed(self) -> Operator:
        return self.matrix.T

    @cached_property
    def _L_transposed(self) -> Operator:
        return self.L.T
