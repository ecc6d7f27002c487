"""Rules that end a run without knowing the true x. `stall` has one more.

Each rule sees the run at a series of checkpoints, and may remember the earlier ones.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from rsvrg.arrays import Array, Operator
from rsvrg.concurrency import cached_property
from rsvrg.discrepancy import Discrepancy

ROUNDING = 1e-14  # of the gradient, relative to its start
# An x stands still if it hardly moves while the steps grow by this factor, and by this many more.
STILL_FACTOR = 1.5
STILL_STEPS = 2
FEWEST_EPOCHS = 8  # before x can count as settled; SVRG's x stands still while it takes an anchor


@dataclass(frozen=True)
class Checkpoint:
    """A run after some number of steps, on one right-hand side."""

    step: int
    epoch: float
    x: Array
    residual: Array  # Ax - y, as a column
    misfit: float  # the residual's norm
    interrupted: bool = False  # the user's callback has asked to stop here


class StoppingRule(ABC):
    """Says when a run ends, and with which iterate.

    Attributes
    ----------
    reason : str
        What `Solution.reason` says if this rule ends the run.
    """

    reason: str

    @abstractmethod
    def is_met(self, checkpoint: Checkpoint) -> bool:
        """Whether the run ends here. It is called once for each checkpoint, in order."""

    def answer(self, last: Checkpoint) -> Checkpoint:
        """The checkpoint to return once the rule is met. By default it is the last one."""
        return last


class Interrupted(StoppingRule):
    """The user's callback has returned True."""

    reason = "callback"

    def is_met(self, checkpoint: Checkpoint) -> bool:
        return checkpoint.interrupted


class DiscrepancyMet(StoppingRule):
    """‖Ax - y‖ ≤ τδ."""

    reason = "discrepancy"

    def __init__(self, principle: Discrepancy) -> None:
        self._principle = principle

    def is_met(self, checkpoint: Checkpoint) -> bool:
        return bool(self._principle.is_met(checkpoint.misfit))


class LimitReached(StoppingRule):
    """‖x - limit‖ ≤ tolerance × ‖limit‖, for a method whose limit is known."""

    reason = "limit_reached"

    def __init__(self, limit: Array, tolerance: float) -> None:
        self._limit = limit
        self._tolerance = tolerance

    def is_met(self, checkpoint: Checkpoint) -> bool:
        distance = norm(checkpoint.x - self._limit)
        return bool(distance <= self._tolerance * norm(self._limit))


class Settled(StoppingRule):
    """x has moved by at most tolerance × its size since half the epochs, and is slowing down.

    This is for a method whose limit is not known. If the distance to it falls at least like
    1/epochs, that move is at least the distance that is left. The size is ‖x - mean(x)‖, since an
    offset in x would otherwise hide all detail.
    """

    reason = "limit_reached"

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._earlier: list[Checkpoint] = []

    def is_met(self, checkpoint: Checkpoint) -> bool:
        earlier = self._earlier
        earlier.append(checkpoint)
        while len(earlier) > 1 and 2 * earlier[1].epoch <= checkpoint.epoch:
            del earlier[0]
        if checkpoint.epoch < FEWEST_EPOCHS or len(earlier) < 3:
            return False

        x = checkpoint.x
        size = max(norm(x - x.mean()), self._tolerance * norm(x))
        is_still = norm(x - earlier[0].x) <= self._tolerance * size
        is_slowing = _speed(*earlier[-2:]) <= _speed(*earlier[:2])
        return bool(is_still and is_slowing)


def _speed(before: Checkpoint, after: Checkpoint) -> float:
    """How far x moves while the epochs grow by the factor e."""
    return float(norm(after.x - before.x) / np.log(after.epoch / before.epoch))


class LeastSquares(StoppingRule):
    """The residual or the gradient has vanished, and x stands still.

    An ill-conditioned system fits its data long before x has arrived, so the fit is not enough.

    Parameters
    ----------
    matrix : array or operator
        A.
    data : array
        y, as a column.
    tolerance : float
        Relative, and above 0.
    spares_gradient : bool
        Compute the gradient only once the misfit has settled. It costs half an epoch, which is
        much for a run in blocks, and it cannot be flat while the misfit moves.
    """

    reason = "least_squares"

    def __init__(
        self, matrix: Operator, data: Array, tolerance: float, *, spares_gradient: bool
    ) -> None:
        self._matrix = matrix
        self._data = data
        self._data_norm = float(norm(data))
        self._tolerance = tolerance
        self._spares_gradient = spares_gradient
        self._previous_misfit = self._data_norm
        self._still_since: Checkpoint | None = None

    def is_met(self, checkpoint: Checkpoint) -> bool:
        fits = self._fits(checkpoint)
        self._previous_misfit = checkpoint.misfit
        if not fits:
            return False
        if self._still_since is None or self._has_moved(checkpoint.x, self._still_since.x):
            self._still_since = checkpoint
        return checkpoint.step >= STILL_FACTOR * self._still_since.step + STILL_STEPS

    def _fits(self, checkpoint: Checkpoint) -> bool:
        misfit = checkpoint.misfit
        if misfit <= self._tolerance * self._data_norm:
            return True
        change = abs(misfit - self._previous_misfit)
        if self._spares_gradient and change > np.sqrt(self._tolerance) * misfit:
            return False
        flat_share = max(self._tolerance * misfit / self._data_norm, ROUNDING)
        gradient = self._matrix.T @ checkpoint.residual
        return bool(norm(gradient) <= flat_share * self._first_gradient_norm)

    def _has_moved(self, x: Array, earlier: Array) -> bool:
        return bool(norm(x - earlier) > np.sqrt(self._tolerance) * norm(x))

    @cached_property
    def _first_gradient_norm(self) -> float:
        return float(norm(self._matrix.T @ self._data))
