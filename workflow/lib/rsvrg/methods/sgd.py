"""Stochastic gradient descent with step f/L, divided by e^decay in epoch e = 1, 2, ..."""

from collections.abc import Iterable, Iterator
from typing import Any

from rsvrg.arrays import Array
from rsvrg.kernels import block_walk
from rsvrg.kernels.blocks import blocks_of
from rsvrg.kernels.stochastic import sgd, squared_row_norms
from rsvrg.methods import Method, Task, require

PACE = 2.5  # see Dealing.step; chosen on simulated scans, where more leaves streaks


class Sgd(Method):
    label = "SGD"
    stochastic = linear = takes_sparse = needs_rows = runs_on_kernels = takes_blocks = True
    parameters = {"decay": 0.0}
    decay: float

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        require("decay", values.get("decay", 0), "from 0 to 1", lambda decay: 0 <= decay <= 1)

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        A, dealing = task.matrix, self.dealing
        stream = dealing.stream(A, task.rng)
        if dealing.in_blocks(A):
            blocks = blocks_of(A, dealing.rows(A, task.groups))
            step = dealing.step(task.step_factor, *blocks.squared_norms(), PACE)
            return block_walk.sgd(blocks, task.data, step, stream, marks, self.decay)
        step = task.step_factor / squared_row_norms(A).max()
        return sgd(A, task.data, step, stream, marks, self.decay)

    def steps_per_epoch(self, task: Task) -> float:
        return self.dealing.count(task.matrix)
