"""The steps at which a run of `solve` is shown to the callback, and checked by its rules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array
from rsvrg.methods._grid import marks
from rsvrg.parts.epochs import EpochCount

# A checkpoint costs up to an epoch. So checkpoints thin out, until they are this share apart.
CHECKS_PER_EPOCH = 4
CHECK_GROWTH = 0.02
# Speed is the point of blocks, so they get fewer.
EPOCHS_PER_BLOCK_CHECK = 2
BLOCK_CHECK_GROWTH = 0.25

MOST_STEPS = 2**53  # a float counts exactly up to here


@dataclass(frozen=True)
class Schedule:
    """Numbers of steps from the start of a run."""

    shown: list[int]  # the steps after which the callback sees x
    epochs: list[float]  # what each of them has cost
    checked: set[int]  # those of them that are checkpoints

    @property
    def checked_epochs(self) -> Array:
        """The epoch of each checkpoint, in order."""
        return np.array(self.epochs)[[step in self.checked for step in self.shown]]


def make_schedule(
    count: EpochCount, max_epochs: float, in_blocks: bool, first_check: float = 0
) -> Schedule:
    """The schedule of a run. Before the epoch `first_check`, only its last step is checked."""
    most_epochs = min(max_epochs, float(count.epochs_after(MOST_STEPS)))
    last = max(1, count.most_steps_in(most_epochs))
    if in_blocks:
        shown, checked = _steps_on_blocks(count, last)
    else:
        unit = max(1, count.most_steps_in(1 / CHECKS_PER_EPOCH))
        checked = set(marks(last, unit, CHECK_GROWTH))
        shown = checked

    steps = sorted(shown)
    first_checked_step = min(last, int(count.steps_in(first_check)))
    checked = {step for step in checked if step >= first_checked_step}
    return Schedule(shown=steps, epochs=count.epochs_after(steps).tolist(), checked=checked)


def _steps_on_blocks(count: EpochCount, last: int) -> tuple[set[int], set[int]]:
    """The steps that are shown and those that are checked. They lie at whole epochs."""

    def steps_at(epochs: Iterable[int]) -> set[int]:
        return set(count.steps_in(list(epochs)).clip(1, last).tolist())

    last_epoch = math.ceil(count.epochs_after(last))
    gap = EPOCHS_PER_BLOCK_CHECK
    checked = steps_at([1, *marks(last_epoch, gap, BLOCK_CHECK_GROWTH, first=gap)]) | {last}
    shown = steps_at(marks(last_epoch, 1, CHECK_GROWTH, first=1)) | checked
    return shown, checked
