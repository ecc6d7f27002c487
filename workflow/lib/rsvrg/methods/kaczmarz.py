"""The randomized Kaczmarz method (Strohmer and Vershynin 2009).

Each step draws row a_i with a chance in proportion to ‖a_i‖², and projects x onto its equation:

    x ← x - f (a_i·x - y_i) a_i / ‖a_i‖²

That is SGD with the step f, on rows that are scaled to length 1. An f below 1 relaxes it.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods import Task
from rsvrg.methods.sgd import Sgd


class Kaczmarz(Sgd):
    """Projections onto single rows. Of the parameters of `Sgd`, it lacks those for blocks."""

    label = "Kaczmarz"
    takes_sparse = True
    takes_blocks = False

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        squared_norms = squared_row_norms(task.matrix)
        stream = IndexStream(task.rng, len(squared_norms), weights=squared_norms)
        scales = np.where(squared_norms > 0, squared_norms, 1.0)[:, None] ** -0.5
        loop = self._make_loop(stream, first_step=task.step_factor)
        return loop.on_rows(task.matrix * scales, task.data * scales, marks)
