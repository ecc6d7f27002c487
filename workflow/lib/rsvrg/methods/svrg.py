"""Algorithm 1, with step f/L and a full gradient every M steps."""

from collections.abc import Iterable, Iterator
from typing import Any

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.methods import Method, Task, require


def inner_steps(n: int) -> int:
    """The paper's M."""
    return 2 * n


def epoch_steps(n: int, equations: int, inner: int | None = None) -> float:
    """Steps per epoch, when the full gradient sums over `equations` of them."""
    inner = inner or inner_steps(n)
    return n * inner / (equations + inner)


class Svrg(Method):
    label = "SVRG"
    stochastic = linear = takes_sparse = needs_rows = runs_on_kernels = True
    parameters = {"inner_steps": None}  # M; by default 2n
    inner_steps: int | None

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        if (inner := values.get("inner_steps")) is not None:
            wanted = "of steps, whole and from 1 to 1e15"
            require("inner_steps", inner, wanted, lambda M: M % 1 == 0 and 1 <= M <= 1e15)
            self.inner_steps = int(inner)

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        n = len(task.data)
        step = task.step_factor / squared_row_norms(task.matrix).max()
        inner = self.inner_steps or inner_steps(n)
        return svrg(task.matrix, task.data, step, inner, IndexStream(task.rng, n), marks)

    def steps_per_epoch(self, task: Task) -> float:
        n = len(task.data)
        return epoch_steps(n, n, self.inner_steps)
