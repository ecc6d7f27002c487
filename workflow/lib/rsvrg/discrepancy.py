"""The discrepancy principle: accept the first x that fits the data as well as the noise allows.

    ‖Ax - y‖ ≤ τδ

Here δ is the norm of the noise, and τ is a factor a little above 1. It is due to Morozov (1966).
The study, the contest and `solve` all take the test from here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rsvrg.arrays import Array

DISCREPANCY_FACTOR = 1.01  # the paper's τ


@dataclass(frozen=True)
class Discrepancy:
    """The principle for one right-hand side, or for several side by side.

    Parameters
    ----------
    noise_level : float or array
        δ, or one δ for each right-hand side. No residual meets a δ that is NaN.
    factor : float
        τ.
    """

    noise_level: Array | float
    factor: float = DISCREPANCY_FACTOR

    @property
    def threshold(self) -> Any:
        """τδ, in the shape of `noise_level`."""
        return self.factor * self.noise_level

    def is_met(self, residual_norms: Array | float) -> Any:
        """Whether each ‖Ax - y‖ is at most τδ."""
        return residual_norms <= self.threshold

    def first_met(self, residual_norms: Array) -> Any:
        """Find where a sequence of answers first meets the principle.

        Parameters
        ----------
        residual_norms : array
            ‖Ax - y‖, with a row for each answer, and a column for each right-hand side if there
            are several.

        Returns
        -------
        int or array of int
            The first such row, for each right-hand side. It is the number of rows if none does.
        """
        met = self.is_met(residual_norms)
        return np.where(met.any(axis=0), met.argmax(axis=0), len(met))[()]
