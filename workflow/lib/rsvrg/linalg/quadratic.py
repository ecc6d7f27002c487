"""Tikhonov's problem at a given λ: the x that minimises ‖Ax - y‖² + λ²‖Lx‖², perhaps within bounds.

With bounds, a small problem goes to SciPy's exact active-set solvers. A large one goes to L-BFGS-B,
which is quickest while the problem is well conditioned. Where that stalls, an interior-point method
takes over, whose number of steps hardly depends on the condition. `bounded` has all three.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from rsvrg.arrays import Array
from rsvrg.linalg.bounded import (
    QUASI_NEWTON_STEPS,
    TOLERANCE,
    by_active_set,
    by_interior_point,
    by_quasi_newton,
    is_minimum,
)
from rsvrg.linalg.box import Bounds
from rsvrg.linalg.objective import Objective
from rsvrg.linalg.svd import RANK_TOLERANCE, is_small

ACTIVE_SET_COLUMNS = 400  # up to this many unknowns, the exact solvers take under a second


class Quadratic(Objective):
    """Tikhonov's problem. It is built from the same arguments as its `Objective`."""

    def within(self, bounds: Bounds, start: Array) -> tuple[Array, bool]:
        """Find the minimum within bounds.

        Parameters
        ----------
        bounds : Bounds
            The bounds on x.
        start : array
            A first guess, which need not keep the bounds.

        Returns
        -------
        array
            x.
        bool
            Whether the solver converged.
        """
        if len(start) <= ACTIVE_SET_COLUMNS and is_small(self.matrix):
            return by_active_set(self, bounds)

        x, has_stopped_falling = by_quasi_newton(self, bounds, bounds.clip(start))
        # With inexact products, no other solver could tell a better x from this one.
        is_inexact = self.precision > TOLERANCE
        if (is_inexact and has_stopped_falling) or is_minimum(self, bounds, x):
            return x, True
        if self.max_steps <= QUASI_NEWTON_STEPS:  # L-BFGS-B has had all the steps allowed
            return x, False
        return by_interior_point(self, bounds, x)

    def unbounded(self) -> tuple[Array, bool]:
        """Find the minimum without bounds, and return x and whether the solver converged."""
        return self.solve_newton(
            diagonal=np.zeros(self.matrix.shape[1]),
            right_side=self.matrix.T @ self.data,
            tolerance=max(RANK_TOLERANCE, min(self.precision, TOLERANCE)),
            shows_steps=True,
        )

    def improved(self, bounds: Bounds | None, start: Array) -> Array:
        """Take up to `max_steps` cheap steps from `start` towards the minimum."""
        if bounds is not None:
            x, _ = by_quasi_newton(self, bounds, bounds.clip(start))
            return x
        hessian = LinearOperator((len(start), len(start)), self.times_hessian, dtype=float)
        x, _ = cg(
            hessian,
            self.matrix.T @ self.data,
            x0=start,
            rtol=TOLERANCE,
            maxiter=self.max_steps,
            callback=self.monitor.show,
        )
        return x
