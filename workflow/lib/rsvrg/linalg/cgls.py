"""Conjugate gradients on the normal equations AᵀAx = Aᵀy (Hestenes and Stiefel 1952)."""

import numpy as np

from rsvrg.arrays import Array, Flags, Operator


class ConjugateGradients:
    """Starts at x = 0, for each column of `data`. Its arrays change in place."""

    def __init__(self, matrix: Operator, data: Array) -> None:
        self.matrix, self.transposed = matrix, matrix.T
        self.residual, self.direction = data.copy(), np.array(self.transposed @ data)
        self.x = np.zeros_like(self.direction)
        self.energy = self.first_energy = _squares(self.direction)  # ‖Aᵀ(y - Ax)‖²

    def step(self) -> None:
        # Once the gradient is down to rounding, further steps would only add error.
        moving = self.energy > np.finfo(float).eps ** 2 * self.first_energy
        image = self.matrix @ self.direction
        length = _ratio(self.energy, _squares(image), moving)
        self.x += length * self.direction
        self.residual -= length * image
        gradient = self.transposed @ self.residual
        previous, self.energy = self.energy, _squares(gradient)
        self.direction *= _ratio(self.energy, previous, moving)
        self.direction += gradient

    def keep(self, columns: Flags) -> None:
        """Go on with these columns alone."""
        for name in ("x", "residual", "direction", "energy", "first_energy"):
            setattr(self, name, getattr(self, name)[..., columns])


def _squares(vectors: Array) -> Array:
    return np.sum(vectors**2, axis=0)


def _ratio(top: Array, bottom: Array, where: Flags) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=where & (bottom > 0))
