"""End a run in blocks once more epochs no longer pay.

Without δ, the best iterate is the one with the least ‖r‖ k^p after k epochs, as in the rule of
Hanke and Raus: signal leaves the residual r quickly, and noise slowly. With δ it is the one with
the least ‖r‖, since a constant step may never get down to δ.
"""

import numpy as np

from rsvrg.arrays import Array

POWER = 1 / 4  # p; chosen on simulated scans and blurred images
# Exact data never stall. Below this share of ‖y‖ only a fall as steep as k^-2 is worth going on.
FLOOR, STEEP = 1e-3, 2
FAULTY = 0.01  # this share of the rows is capped, or a dead cell would hide all progress
PATIENCE = 1.25, 5  # a factor on the best epoch, and further epochs: SVRG's first loop swings


class Stall:
    """Holds the best iterate so far. `delta` is NaN if it is not known, and `size` is ‖y‖."""

    def __init__(self, delta: float, size: float) -> None:
        self.blind, self.floor = np.isnan(delta), FLOOR * size
        self.x, self.residual, self.epoch, self.misfit = np.empty(0), np.empty(0), 1.0, np.inf

    def ends(self, epoch: float, x: Array, residual: Array) -> bool:
        sizes = np.abs(residual)
        misfit = float(np.linalg.norm(np.minimum(sizes, np.quantile(sizes, 1 - FAULTY))))
        power = (STEEP if self.misfit < self.floor else POWER) * self.blind
        if misfit * (epoch / self.epoch) ** power < self.misfit:
            self.x, self.residual, self.epoch, self.misfit = x, residual, epoch, misfit
        # A misfit that has doubled is on its way to diverge.
        return epoch >= PATIENCE[0] * self.epoch + PATIENCE[1] and misfit <= 2 * self.misfit
