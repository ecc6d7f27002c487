"""Algorithm 2 on the J equations σ_j ⟨φ_j, x⟩ = ⟨ψ_j, y⟩, with step f/σ_1² and M = 2n."""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import svrg
from rsvrg.methods import Method, Task
from rsvrg.methods.svrg import epoch_steps, inner_steps


class RsvrgStar(Method):
    label = "rSVRG*"
    stochastic = linear = truncated = quick = True
    stop = "plateau"

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        sigma, data = task.spectrum.values, task.spectrum.left.T @ task.data
        step, stream = task.step_factor / sigma[0] ** 2, IndexStream(task.rng, len(sigma))
        return svrg(np.diag(sigma), data, step, inner_steps(len(task.data)), stream, marks)

    def steps_per_epoch(self, task: Task) -> float:
        n, J = task.matrix.shape
        return epoch_steps(n, J)
