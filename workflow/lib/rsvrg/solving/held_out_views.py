"""Leave some views of a scan out of a run in blocks, and see how well the run predicts them.

The rows of one view share much of the error of A, so they are held out together. A system with few
or no groups of rows has single rows held out instead.
"""

from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.methods import Method, Task
from rsvrg.methods.contract import Runner
from rsvrg.parts.blocks import product_with
from rsvrg.parts.stopping import Checkpoint, StoppingRule
from rsvrg.solving.cross_validation import OVERSHOOT, PREDICTED
from rsvrg.solving.held_out import FEWEST_ROWS, HELD_OUT_SHARE, held_out_rows
from rsvrg.solving.schedule import Schedule

FEWEST_VIEWS = 10
FEWEST_HELD_OUT_VIEWS = 3
# A second run doubles the work, so it starts only once the first has taken so many epochs.
WAITING_EPOCHS = 12
RISE = 1.02  # of the held-out misfit, which the order of the blocks alone seldom gives
# Predictions hide some of the error in x, so x is best a little before they are. This power of the
# epoch was chosen on simulated scans and a measured one.
POWER = 0.1


@dataclass(frozen=True)
class Split:
    """The rows of each block that are fitted, and the rows that are held out."""

    blocks: list[Integers]
    held_out: Integers


def split_rows(
    blocks: Sequence[Integers], views: Sequence[Integers] | None, first_copies: Integers
) -> Split | None:
    """Hold out a tenth of the views or of the rows. The result is None if they are too few.

    Parameters
    ----------
    blocks : list of arrays
        The rows of each block. A block that loses all its rows is left out.
    views : list of arrays, or None
        The rows that belong together.
    first_copies : array
        For each row, the first that equals it. See `repeated_rows`.
    """
    if views is None or len(views) < FEWEST_VIEWS:
        is_held_out = held_out_rows(first_copies, np.random.default_rng(0))
    else:
        count = max(FEWEST_HELD_OUT_VIEWS, round(HELD_OUT_SHARE * len(views)))
        is_held_out = np.zeros(len(first_copies), bool)
        for position in (np.arange(count) + 1 / 2) * len(views) / count:
            is_held_out[views[int(position)]] = True

    fitted = [rows[~is_held_out[rows]] for rows in blocks]
    fitted = [rows for rows in fitted if len(rows)]
    if is_held_out.sum() < FEWEST_ROWS or not fitted:
        return None
    return Split(fitted, np.flatnonzero(is_held_out))


def with_block_count(method: Method, count: int | None) -> Method:
    """A copy of the method that takes so many blocks."""
    method = copy(method)
    method.row_sampler = replace(method.row_sampler, blocks=count)
    return method


class HeldOutRises(StoppingRule):
    """A second run without the held-out rows predicted them best at a much earlier epoch.

    Their misfit is the mean size of the misses, which a few bad rows sway less than the norm. The
    answer is the iterate of the epoch k with the least misfit × k^POWER.

    Parameters
    ----------
    method : Method
    task : Task
        That of the run to stop, which must not have started yet.
    split : Split
    schedule : Schedule
        That of the run to stop.
    """

    reason = "stalled"

    def __init__(self, method: Method, task: Task, split: Split, schedule: Schedule) -> None:
        second_task = replace(task, groups=split.blocks, rng=deepcopy(task.rng))
        runner = Runner(with_block_count(method, len(split.blocks)), second_task)
        self._held_out_data = task.data[split.held_out]
        self._second_run = self._run(runner, split.held_out, schedule.checked_epochs)
        self._waiting: list[Checkpoint] = []
        self._judged: list[Checkpoint] = []
        self._misfits: list[float] = []

    def is_met(self, checkpoint: Checkpoint) -> bool:
        self._waiting.append(checkpoint)
        if checkpoint.epoch < WAITING_EPOCHS:
            return False
        while self._waiting:
            if self._has_risen_at(self._waiting.pop(0)):
                return True
        return False

    def answer(self, last: Checkpoint) -> Checkpoint:
        epochs = np.array([checkpoint.epoch for checkpoint in self._judged])
        return self._judged[np.argmin(self._misfits * epochs**POWER)]

    def _has_risen_at(self, checkpoint: Checkpoint) -> bool:
        """Take the second run on to the epoch of this checkpoint."""
        self._judged.append(checkpoint)
        self._misfits.append(next(self._second_run))
        best = int(np.argmin(self._misfits))

        is_predicted = self._misfits[best] <= PREDICTED * np.abs(self._held_out_data).mean()
        is_past = checkpoint.epoch > OVERSHOOT * self._judged[best].epoch
        has_risen = self._misfits[-1] > RISE * self._misfits[best]
        return bool(is_predicted and is_past and has_risen)

    def _run(self, runner: Runner, held_out: Integers, epochs: Array) -> Iterator[float]:
        predict = product_with(runner.task.matrix, held_out)
        steps = runner.epoch_count().steps_in(epochs).clip(min=1)
        for x in runner.iterates(steps.tolist()):
            yield float(np.abs(predict(x) - self._held_out_data).mean())
