"""Cross-validation of conjugate gradients: fit most rows, and see which step predicts the rest.

    k = argmin ‖A_H x_k - y_H‖,   where x_k is fitted without the rows H

The error of a measured system is mostly that of A, and the posterior takes it for signal. So the
held-out rows overrule a posterior that goes well past their k.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Flags, Operator
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.solving.krylov_analysis import KrylovAnalysis
from rsvrg.truncation.rules import auto

HELD_OUT_SHARE = 0.1  # as in tenfold cross-validation
PAUSE_STEPS = 8  # the misfit can stall for about this many steps, and then fall again
# The next two were chosen on scans and on blurred images.
OVERSHOOT = 1.5  # a best step is believed once the run has taken this many times as many
# The held-out rows count only if the others predict them: their misfit is under this share of ‖y‖,
# and under the fitted rows' misfit over this share. A narrow blur, for one, fails that.
PREDICTED = 1 / 3


@dataclass(frozen=True)
class _BestStep:
    level: int
    misfit: float  # of the held-out rows, scaled up to all rows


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
        self._best: _BestStep | None = None

    def correct(self, analysis: KrylovAnalysis, steps: int) -> None:
        """Go on to this many steps, and centre the analysis on the best step if there is one.

        Once a best step is found it stays, and the run takes no more steps.
        """
        if self._best is None:
            self._run.grow(steps)
            self._best = self._find_best_step(analysis)
        if self._best is not None:
            analysis.centre_on(self._best.level, self._best.misfit)

    def _find_best_step(self, analysis: KrylovAnalysis) -> _BestStep | None:
        run = self._run
        if run.steps == 0 or len(run.held_out) == 0:
            return None
        predictions = run.iterates()[:, :-1] @ run.held_out_images[: run.steps]
        misses = predictions - self._data[run.held_out]
        misfits = np.sqrt(np.mean(misses**2, axis=1) * len(self._data))
        level = int(misfits.argmin()) + 1
        misfit = misfits[level - 1]

        posterior_goes_past = OVERSHOOT * level <= analysis.level(auto)
        run_has_gone_past = OVERSHOOT * level <= run.steps - PAUSE_STEPS
        if not (posterior_goes_past and run_has_gone_past):
            return None

        fitted_misfit = norm(analysis.residuals[level - 1])
        is_predicted = misfit <= min(PREDICTED * norm(self._data), fitted_misfit / PREDICTED)
        return _BestStep(level, misfit) if is_predicted else None
