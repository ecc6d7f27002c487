"""Leave some views of a scan out of a run in blocks, and see how well the run predicts them.

The rows of one view share much of the error of A, so they are held out together. A system with few
or no groups of rows has single rows held out instead.
"""

from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm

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
        self._misfits = self._run(runner, split.held_out, schedule.checked_epochs)
        self._waiting: list[Checkpoint] = []
        self._best: Checkpoint | None = None
        self._least_misfit = np.inf

    def is_met(self, checkpoint: Checkpoint) -> bool:
        self._waiting.append(checkpoint)
        if checkpoint.epoch < WAITING_EPOCHS:
            return False
        while self._waiting:
            if self._has_risen_at(self._waiting.pop(0)):
                return True
        return False

    def answer(self, last: Checkpoint) -> Checkpoint:
        return self._best or last

    def _has_risen_at(self, checkpoint: Checkpoint) -> bool:
        """Take the second run on to the epoch of this checkpoint."""
        misfit = next(self._misfits)
        if self._best is None or misfit < self._least_misfit:
            self._best = checkpoint
            self._least_misfit = misfit
        is_predicted = self._least_misfit <= PREDICTED * norm(self._held_out_data)
        is_past = checkpoint.epoch >= OVERSHOOT * self._best.epoch + 2
        return bool(is_predicted and is_past and misfit > RISE * self._least_misfit)

    def _run(self, runner: Runner, held_out: Integers, epochs: Array) -> Iterator[float]:
        predict = product_with(runner.task.matrix, held_out)
        steps = runner.epoch_count().steps_in(epochs).clip(min=1)
        for x in runner.iterates(steps.tolist()):
            yield float(norm(predict(x) - self._held_out_data))
