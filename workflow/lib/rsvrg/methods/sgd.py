"""Stochastic gradient descent with step f/L, divided by e^decay in epoch e = 1, 2, ..."""

from collections.abc import Iterable, Iterator
from typing import Any

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import sgd, squared_row_norms
from rsvrg.methods import Method, Task, require


class Sgd(Method):
    label = "SGD"
    stochastic = linear = takes_sparse = needs_rows = runs_on_kernels = True
    parameters = {"decay": 0.0}
    decay: float

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        require("decay", values.get("decay", 0), "from 0 to 1", lambda decay: 0 <= decay <= 1)

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        step = task.step_factor / squared_row_norms(task.matrix).max()
        stream = IndexStream(task.rng, len(task.data))
        return sgd(task.matrix, task.data, step, stream, marks, self.decay)

    def steps_per_epoch(self, task: Task) -> float:
        return len(task.data)
