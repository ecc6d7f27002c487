"""Algorithm 1, with step f/L and a full gradient every M = 2n steps."""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.methods import Method, Task


def inner_steps(n: int) -> int:
    """The paper's M."""
    return 2 * n


def epoch_steps(n: int, equations: int) -> float:
    """Steps per epoch, when the full gradient sums over `equations` of them."""
    return n * inner_steps(n) / (equations + inner_steps(n))


class Svrg(Method):
    label = "SVRG"
    stochastic = linear = needs_rows = True

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        n = len(task.data)
        step = task.step_factor / squared_row_norms(task.matrix).max()
        return svrg(task.matrix, task.data, step, inner_steps(n), IndexStream(task.rng, n), marks)

    def steps_per_epoch(self, task: Task) -> float:
        n = len(task.data)
        return epoch_steps(n, n)
