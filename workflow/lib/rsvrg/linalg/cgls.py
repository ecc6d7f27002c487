"""Conjugate gradients on the normal equations AᵀAx = Aᵀy (Hestenes and Stiefel 1952).

From x = 0, with the residual r = y - Ax, the gradient g = Aᵀr and the direction d = g, a step is

    x ← x + αd  and  r ← r - αAd,  where α = ‖g‖²/‖Ad‖²,
    d ← g_new + βd,                where β = ‖g_new‖²/‖g‖².
"""

import numpy as np

from rsvrg.arrays import Array, Flags, Operator


class ConjugateGradients:
    """A run from x = 0, for one right-hand side or for several side by side.

    Parameters
    ----------
    matrix : operator
        A.
    data : array
        y, as a vector or with a right-hand side in each column.

    Attributes
    ----------
    x : array
        The current iterate. Each step changes it in place.
    residual : array
        y - Ax. Each step changes it in place.
    """

    def __init__(self, matrix: Operator, data: Array) -> None:
        self.matrix = matrix
        self.transposed = matrix.T
        self.residual = data.copy()
        self.direction = np.array(self.transposed @ data)
        self.x = np.zeros_like(self.direction)
        self.squared_gradient = _squared_norms(self.direction)
        self.first_squared_gradient = self.squared_gradient

    def step(self) -> None:
        """Take one step, which costs a product with A and one with Aᵀ."""
        # Once the gradient is down to rounding, further steps would only add error.
        moving = self.squared_gradient > np.finfo(float).eps ** 2 * self.first_squared_gradient

        image = self.matrix @ self.direction
        alpha = _ratio_or_zero(self.squared_gradient, _squared_norms(image), where=moving)
        self.x += alpha * self.direction
        self.residual -= alpha * image

        gradient = self.transposed @ self.residual
        squared_gradient = _squared_norms(gradient)
        beta = _ratio_or_zero(squared_gradient, self.squared_gradient, where=moving)
        self.direction *= beta
        self.direction += gradient
        self.squared_gradient = squared_gradient

    def has_converged(self, tolerance: float) -> bool:
        """Whether each gradient has fallen to this share of its first size."""
        return bool(np.all(self.squared_gradient <= tolerance**2 * self.first_squared_gradient))

    def keep(self, columns: Flags) -> None:
        """Go on with only the right-hand sides for which `columns` is true."""
        self.x = self.x[..., columns]
        self.residual = self.residual[..., columns]
        self.direction = self.direction[..., columns]
        self.squared_gradient = self.squared_gradient[..., columns]
        self.first_squared_gradient = self.first_squared_gradient[..., columns]


def _squared_norms(vectors: Array) -> Array:
    return np.sum(vectors**2, axis=0)


def _ratio_or_zero(numerator: Array, denominator: Array, where: Flags) -> Array:
    """The ratio where `where` is true and the denominator is positive, and 0 elsewhere."""
    return np.divide(
        numerator, denominator, out=np.zeros_like(numerator), where=where & (denominator > 0)
    )
