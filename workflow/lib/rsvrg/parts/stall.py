"""End a run in blocks once more epochs no longer pay, and go back to its best iterate.

If the noise level δ is not known, the best iterate is the one with the least

    ‖r‖ k^p

after k epochs, where r is the residual. This is the form of the rule of Hanke and Raus (1996):
signal leaves the residual quickly, and noise slowly. If δ is known, the best iterate is the one
with the least ‖r‖, since a constant step may never get down to δ.

A run that is merely slow looks as if it had stalled. So a *judge* may overrule the stall.
"""

from typing import Protocol

import numpy as np

from rsvrg.arrays import Array
from rsvrg.parts.stopping import Checkpoint, StoppingRule

POWER = 1 / 4  # p; chosen on simulated scans and blurred images
# A fit can take in the noise of only as many rows as there are unknowns. So on a taller system than
# this, noise leaves the residual more slowly, and p is smaller in proportion.
ROWS_PER_UNKNOWN = 2
# Exact data never stall. So below this share of ‖y‖, the misfit has to fall as steeply as this.
NEARLY_EXACT = 1e-3
STEEP_POWER = 2
FAULTY_SHARE = 0.01  # of the rows are capped, or a dead detector cell would hide all progress
# A run goes on to this multiple of its best epoch, and this many more, as SVRG's first loop swings.
PATIENCE_FACTOR = 1.25
PATIENCE_EPOCHS = 5
LEAST_PROGRESS = 1.01  # a run that is overruled goes on if its misfit has fallen by this factor
SLOW_EPOCHS = 50  # a run that has not ended by now may give way to a quicker one
DIVERGING = 2  # a misfit this many times the best one is on its way to diverge, and is no stall


class StallJudge(Protocol):
    """Knows more about a run than its misfits tell."""

    def is_suspect(self, best: Checkpoint) -> bool:
        """Whether a stall at this iterate is worth the epochs that `finds_signal` takes."""

    def finds_signal(self, checkpoint: Checkpoint) -> bool:
        """Whether the residual of an iterate is more than noise."""

    def has_alternative(self) -> bool:
        """Whether a quicker run could take over from one that is too slow."""


class TooSlow(StoppingRule):
    """The run has taken many epochs and is far from its end, and its judge knows of a quicker one.

    Parameters
    ----------
    judge : StallJudge
    seeks_least_squares : bool
        The run has to fit the noise too, so it is far from its end even if no signal is left.
    """

    reason = "too_slow"

    def __init__(self, judge: StallJudge, *, seeks_least_squares: bool) -> None:
        self._judge = judge
        self._seeks_least_squares = seeks_least_squares
        self._has_asked = False

    def is_met(self, checkpoint: Checkpoint) -> bool:
        if checkpoint.epoch < SLOW_EPOCHS or self._has_asked:
            return False
        self._has_asked = True
        if not self._judge.has_alternative():
            return False
        return self._seeks_least_squares or self._judge.finds_signal(checkpoint)


class Stalled(StoppingRule):
    """The best iterate lies well in the past.

    Parameters
    ----------
    shape : (int, int)
        The rows and columns of A.
    noise_level : float
        δ, or NaN if it is not known.
    data_norm : float
        ‖y‖.
    judge : StallJudge, optional
        If it finds signal at a stall, the run goes on, or ends with the reason "too_slow".
    """

    reason = "stalled"

    def __init__(
        self,
        shape: tuple[int, int],
        noise_level: float,
        data_norm: float,
        judge: StallJudge | None = None,
    ) -> None:
        rows, columns = shape
        self._power_share = min(1.0, ROWS_PER_UNKNOWN * columns / rows)
        self._judge = judge
        self._knows_noise = not np.isnan(noise_level)
        self._data_norm = data_norm
        self._best: Checkpoint | None = None
        self._best_misfit = np.inf

    def is_met(self, checkpoint: Checkpoint) -> bool:
        misfit = _capped_norm(checkpoint.residual)
        if self._best is None or self._beats(self._best, misfit, checkpoint.epoch):
            self._best = checkpoint
            self._best_misfit = misfit
        has_waited = checkpoint.epoch >= PATIENCE_FACTOR * self._best.epoch + PATIENCE_EPOCHS
        if not has_waited or misfit > DIVERGING * self._best_misfit:
            return False
        judge = self._judge
        if judge is None or not (judge.is_suspect(self._best) and judge.finds_signal(self._best)):
            return True

        # This is no stall. The run goes on from here, unless that is hopeless or needless.
        is_moving = LEAST_PROGRESS * misfit < self._best_misfit
        self._best = checkpoint
        self._best_misfit = misfit
        if is_moving and not judge.has_alternative():
            return False
        self.reason = TooSlow.reason
        return True

    def answer(self, last: Checkpoint) -> Checkpoint:
        return self._best or last

    def _beats(self, best: Checkpoint, misfit: float, epoch: float) -> bool:
        return misfit * (epoch / best.epoch) ** self._power() < self._best_misfit

    def _power(self) -> float:
        if self._knows_noise:
            return 0
        if self._best_misfit < NEARLY_EXACT * self._data_norm:
            return self._power_share * STEEP_POWER
        return self._power_share * POWER


def _capped_norm(residual: Array) -> float:
    """The norm, after the few largest entries are cut down to the size of the next."""
    sizes = np.abs(residual)
    cap = np.quantile(sizes, 1 - FAULTY_SHARE)
    return float(np.linalg.norm(np.minimum(sizes, cap)))
