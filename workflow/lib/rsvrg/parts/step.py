"""The step rule: how far a step goes along the estimated gradient.

The step in epoch e = 1, 2, ... is

    c = c₀ / e^decay,   c₀ = f / L,

where L = max ‖A_i‖² is the largest squared norm of a block, and f is the step factor. The paper has
no decay. An epoch is n steps here, whatever they cost.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

LONG_EPOCHS = 24  # With momentum, these reach the best image of a scan with 0.1% of noise.


class SquaredNorms(NamedTuple):
    """The two norms that a step's length depends on."""

    largest_block: float  # L = max ‖A_i‖²
    whole: float  # ‖A‖²


@dataclass(frozen=True)
class StepRule:
    """A step that is constant, or that falls like a power of the epoch.

    Parameters
    ----------
    first : float
        c₀.
    decay : float
        The power. With 0 the step is constant.
    """

    first: float
    decay: float = 0.0

    def in_epoch(self, epoch: int) -> float:
        """The step in this epoch, counted from 1."""
        return self.first / epoch**self.decay


@dataclass(frozen=True)
class LongThenFalling(StepRule):
    """The same for the first `LONG_EPOCHS`. After them it also falls like 1/e."""

    def in_epoch(self, epoch: int) -> float:
        return super().in_epoch(epoch) * min(1.0, LONG_EPOCHS / epoch)


def chosen_step_factor(norms: SquaredNorms, pace: float) -> float:
    """An f for blocks, where the user gives none: pace × √L/‖A‖, and at most 1.

    The bound on the step in the paper's theory falls like √L/‖A‖ too.
    """
    return min(1.0, pace * math.sqrt(norms.largest_block / norms.whole))
