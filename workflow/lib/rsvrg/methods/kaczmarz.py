"""Randomized Kaczmarz (Strohmer and Vershynin 2009): project onto row i, drawn ∝ ‖a_i‖²."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import sgd, squared_row_norms
from rsvrg.methods import Task
from rsvrg.methods.sgd import Sgd


class Kaczmarz(Sgd):
    label = "Kaczmarz"
    takes_sparse = True

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        weights = squared_row_norms(task.matrix)
        scale = np.where(weights > 0, weights, 1.0)[:, None] ** -0.5
        stream = IndexStream(task.rng, len(weights), weights)
        # On rows of unit length, a gradient step of size 1 is the projection; f relaxes it.
        rows, data = task.matrix * scale, task.data * scale
        return sgd(rows, data, task.step_factor, stream, marks, self.decay)
