"""End a run in blocks by how well a second run, which lacks some views, predicts those.

The *held-out misfit* is the mean size of the misses, which a few bad rows sway less than the norm.
Predictions hide some of the error in x, so x is best a little before they are. The answer is
therefore the first run's iterate at the epoch k with the least

    held-out misfit × k^p.
"""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.methods import Method, Task
from rsvrg.methods.contract import Runner
from rsvrg.parts.blocks import product_with
from rsvrg.parts.stall import PATIENCE_EPOCHS, PATIENCE_FACTOR
from rsvrg.parts.stopping import Checkpoint, StoppingRule
from rsvrg.solving.cross_validation import OVERSHOOT, PREDICTED
from rsvrg.solving.held_out_views import Split, with_block_count
from rsvrg.solving.schedule import Schedule

# These were chosen on simulated scans and a measured one. Bounds leave less error to hide.
POWER = 0.1
POWER_WITHIN_BOUNDS = 0.05
RISE = 1.02  # of the held-out misfit, which the order of the blocks alone seldom gives
WAITING_EPOCHS = 12  # A second run doubles the work, and a run that ends before these needs none.


class SecondRun:
    """The same method without the held-out rows. It runs only as far as it is asked to.

    Parameters
    ----------
    method : Method
    task : Task
        That of the first run, which must not have started yet.
    split : Split
    schedule : Schedule
        That of the first run.

    Attributes
    ----------
    checkpoints : list of Checkpoint
        Those of the first run that it has caught up with.
    misfits : list of float
        The held-out misfit at each of them.
    """

    def __init__(self, method: Method, task: Task, split: Split, schedule: Schedule) -> None:
        second_task = replace(task, groups=split.blocks, rng=deepcopy(task.rng))
        runner = Runner(with_block_count(method, len(split.blocks)), second_task)
        self._held_out_data = task.data[split.held_out]
        self._next_misfits = self._run(runner, split.held_out, schedule.checked_epochs)
        self._waiting: list[Checkpoint] = []
        self.checkpoints: list[Checkpoint] = []
        self.misfits: list[float] = []

    def follow(self, checkpoint: Checkpoint) -> None:
        """Note the first run's next checkpoint."""
        self._waiting.append(checkpoint)

    def catch_up(self) -> Iterator[Checkpoint]:
        """Run on to each checkpoint that was noted, and yield it."""
        while self._waiting:
            self.checkpoints.append(self._waiting.pop(0))
            self.misfits.append(next(self._next_misfits))
            yield self.checkpoints[-1]

    @property
    def predicts(self) -> bool:
        """Whether the other rows tell the held-out ones at all. In a narrow blur they do not."""
        return bool(min(self.misfits) <= PREDICTED * np.abs(self._held_out_data).mean())

    def best(self, power: float) -> Checkpoint:
        """The checkpoint with the least held-out misfit × epoch^power."""
        epochs = np.array([checkpoint.epoch for checkpoint in self.checkpoints])
        return self.checkpoints[np.argmin(self.misfits * epochs**power)]

    def _run(self, runner: Runner, held_out: Integers, epochs: Array) -> Iterator[float]:
        predict = product_with(runner.task.matrix, held_out)
        steps = runner.epoch_count().steps_in(epochs).clip(min=1)
        for x in runner.iterates(steps.tolist()):
            yield float(np.abs(predict(x) - self._held_out_data).mean())


class HeldOutRises(StoppingRule):
    """The held-out misfit was clearly less at a much earlier epoch. The run fits errors of A."""

    reason = "stalled"

    def __init__(self, second_run: SecondRun) -> None:
        self._second_run = second_run

    def is_met(self, checkpoint: Checkpoint) -> bool:
        run = self._second_run
        run.follow(checkpoint)
        if checkpoint.epoch < WAITING_EPOCHS:
            return False
        for reached in run.catch_up():
            is_past = reached.epoch > OVERSHOOT * run.best(power=0).epoch
            has_risen = run.misfits[-1] > RISE * min(run.misfits)
            if run.predicts and is_past and has_risen:
                return True
        return False

    def answer(self, last: Checkpoint) -> Checkpoint:
        return self._second_run.best(POWER)


class HeldOutDecides(StoppingRule):
    """The best iterate lies well in the past.

    This is for a run within bounds. Those keep its misfit near the noise, so that it seems to stall
    while x still gains.

    Parameters
    ----------
    second_run : SecondRun
    fallback : StoppingRule
        The second run starts once this is met. It ends the run if the rows are not predicted.
    """

    reason = "stalled"

    def __init__(self, second_run: SecondRun, fallback: StoppingRule) -> None:
        self._second_run = second_run
        self._fallback = fallback
        self._has_stalled = False

    def is_met(self, checkpoint: Checkpoint) -> bool:
        run = self._second_run
        run.follow(checkpoint)
        self._has_stalled = self._has_stalled or self._fallback.is_met(checkpoint)
        if not self._has_stalled:
            return False
        for reached in run.catch_up():
            best_epoch = run.best(POWER_WITHIN_BOUNDS).epoch
            if reached.epoch >= PATIENCE_FACTOR * best_epoch + PATIENCE_EPOCHS:
                return True
        return not run.predicts

    def answer(self, last: Checkpoint) -> Checkpoint:
        if self._second_run.predicts:
            return self._second_run.best(POWER_WITHIN_BOUNDS)
        return self._fallback.answer(last)
