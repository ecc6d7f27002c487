"""Cross-validation of conjugate gradients: fit most rows, and see which step predicts the rest.

    k = argmin ‖A_H x_k - y_H‖,   where x_k is fitted without the rows H

The held-out rows overrule the posterior in two cases. The error of a measured system is mostly that
of A, which the posterior takes for signal, so that it stops too late. And where the first steps
gain little, it takes the signal for noise, so that it stops too early.
"""

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.solving.held_out import CLEARLY, held_out_misses, is_clearly_smaller
from rsvrg.solving.krylov_analysis import KrylovAnalysis
from rsvrg.solving.thresholds import FAR
from rsvrg.truncation.rules import auto

PAUSE_STEPS = 8  # the misfit can stall for about this many steps, and then fall again
# The next two were chosen on scans and on blurred images.
OVERSHOOT = 1.5  # a best step is believed once the run has taken this many times as many
# The held-out rows count only if the others predict them: their misfit is under this share of ‖y‖,
# and under the fitted rows' misfit over this share. A narrow blur, for one, fails that.
PREDICTED = 1 / 3


class CrossValidation:
    """A run of conjugate gradients without some rows.

    Parameters
    ----------
    matrix : array or operator
        A.
    data : array
        y.
    limit : int
        The most steps.
    is_held_out : array of bool
        For each row, whether it is left out of the fit.
    """

    def __init__(self, matrix: Operator, data: Array, limit: int, is_held_out: Flags) -> None:
        self._data = data
        self._run = Lanczos(matrix, data, limit, is_held_out)
        self._misses = np.empty((0, 0))  # of the held-out rows, with a row for each step
        self._misfits = np.empty(0)  # their norms, scaled up to all rows
        self._is_settled = False

    def correct(self, analysis: KrylovAnalysis, steps: int) -> None:
        """Go on to this many steps, and centre the analysis on the best step if that overrules it.

        Once a best step lies well before the posterior's it stays, and the run takes no more steps.
        """
        if not self._is_settled:
            self._grow(steps)
            if len(self._misfits) == 0:
                return
            self._is_settled = self._posterior_is_late(analysis)
        if self._is_settled or self._posterior_is_early(analysis):
            analysis.centre_on(self._best_level, self._misfits.min())

    def still_improves(self, analysis: KrylovAnalysis) -> bool:
        """Whether the latest steps predict the held-out rows best, and nearly as they fit."""
        if self._is_settled or len(self._misfits) == 0:
            return False
        is_recent = OVERSHOOT * self._best_level > self._run.steps
        return is_recent and self._keeps_up_with_fit(analysis)

    def has_turned(self) -> bool:
        """Whether the steps have gone on to predict the held-out rows far worse than at best."""
        if self._is_settled or len(self._misfits) == 0:
            return True
        return bool(self._misfits[-1] > FAR * self._misfits.min())

    @property
    def _best_level(self) -> int:
        return int(self._misfits.argmin()) + 1

    def _grow(self, steps: int) -> None:
        self._run.grow(steps)
        if self._run.steps > 0 and len(self._run.held_out) > 0:
            self._misses = held_out_misses(self._run, self._data)
            self._misfits = np.sqrt(np.mean(self._misses**2, axis=1) * len(self._data))

    def _posterior_is_late(self, analysis: KrylovAnalysis) -> bool:
        """Whether it goes well past a best step that the held-out rows leave in no doubt."""
        posterior_goes_past = OVERSHOOT * self._best_level <= analysis.level(auto)
        run_has_gone_past = OVERSHOOT * self._best_level <= self._run.steps - PAUSE_STEPS
        if not (posterior_goes_past and run_has_gone_past):
            return False
        is_small = self._misfits.min() <= PREDICTED * norm(self._data)
        return bool(is_small) and self._keeps_up_with_fit(analysis)

    def _posterior_is_early(self, analysis: KrylovAnalysis) -> bool:
        """Whether a later step predicts the held-out rows better than its own fits the rest."""
        level = analysis.level(auto)
        if not level < self._best_level <= len(analysis.residuals):
            return False
        beats_fit = CLEARLY * self._misfits.min() < norm(analysis.residuals[level - 1])
        best_misses = self._misses[self._best_level - 1]
        return bool(beats_fit) and is_clearly_smaller(best_misses, self._misses[level - 1])

    def _keeps_up_with_fit(self, analysis: KrylovAnalysis) -> bool:
        fitted_misfit = norm(analysis.residuals[: self._best_level][-1])
        return bool(PREDICTED * self._misfits.min() <= fitted_misfit)
