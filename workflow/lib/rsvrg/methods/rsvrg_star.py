"""Algorithm 2 on the J equations σ_j ⟨φ_j, x⟩ = ⟨ψ_j, y⟩, with step f/σ_1²."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import svrg
from rsvrg.methods import Task
from rsvrg.methods.rsvrg import Rsvrg
from rsvrg.methods.svrg import epoch_steps, inner_steps


class RsvrgStar(Rsvrg):
    label = "rSVRG*"

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        sigma, data = task.spectrum.values, task.spectrum.left.T @ task.data
        step, stream = task.step_factor / sigma[0] ** 2, IndexStream(task.rng, len(sigma))
        inner = self.inner_steps or inner_steps(len(task.data))
        return svrg(np.diag(sigma), data, step, inner, stream, marks)

    def steps_per_epoch(self, task: Task) -> float:
        n, J = task.matrix.shape
        return epoch_steps(n, J, self.inner_steps)
