"""Algorithm 1, with step f/L and a full gradient every M steps."""

from collections.abc import Iterable, Iterator
from typing import Any

from rsvrg.arrays import Array
from rsvrg.kernels import block_walk
from rsvrg.kernels.blocks import blocks_of
from rsvrg.kernels.stochastic import squared_row_norms, svrg
from rsvrg.methods import Method, Task, require

PACE = 1.75  # see Dealing.step; chosen on simulated scans, where more makes the error swing


def inner_steps(n: int) -> int:
    """The paper's M."""
    return 2 * n


def epoch_steps(n: int, equations: int, inner: int | None = None) -> float:
    """Steps per epoch, when the full gradient sums over `equations` of them."""
    inner = inner or inner_steps(n)
    return n * inner / (equations + inner)


class Svrg(Method):
    label = "SVRG"
    stochastic = linear = takes_sparse = needs_rows = runs_on_kernels = takes_blocks = True
    parameters = {"inner_steps": None}  # M; by default 2n
    inner_steps: int | None

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        if (inner := values.get("inner_steps")) is not None:
            wanted = "of steps, whole and from 1 to 1e15"
            require("inner_steps", inner, wanted, lambda M: M % 1 == 0 and 1 <= M <= 1e15)
            self.inner_steps = int(inner)

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        A, dealing = task.matrix, self.dealing
        inner = self.inner_steps or inner_steps(dealing.count(A))
        stream = dealing.stream(A, task.rng)
        if dealing.in_blocks(A):
            blocks = blocks_of(A, dealing.rows(A, task.groups))
            step = dealing.step(task.step_factor, *blocks.squared_norms(), PACE)
            return block_walk.svrg(blocks, task.data, step, inner, stream, marks)
        step = task.step_factor / squared_row_norms(A).max()
        return svrg(A, task.data, step, inner, stream, marks)

    def steps_per_epoch(self, task: Task) -> float:
        n = self.dealing.count(task.matrix)
        return epoch_steps(n, n, self.inner_steps)
