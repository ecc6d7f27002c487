"""Stochastic gradient descent with step f/L."""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import sgd, squared_row_norms
from rsvrg.methods import Method, Task


class Sgd(Method):
    label = "SGD"
    stochastic = linear = needs_rows = True

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        step = task.step_factor / squared_row_norms(task.matrix).max()
        return sgd(task.matrix, task.data, step, IndexStream(task.rng, len(task.data)), marks)

    def steps_per_epoch(self, task: Task) -> float:
        return len(task.data)
