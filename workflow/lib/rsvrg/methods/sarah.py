"""SARAH, the stochastic recursive gradient algorithm (Nguyen, Liu, Scheinberg and Takáč 2017).

Every M steps, v becomes the full gradient Aᵀ(Ax - y)/n. Each step in between draws a row or block
A_i, and corrects v by how that block's gradient has changed since the previous iterate x′:

    v ← v + A_iᵀ A_i (x - x′),   x ← x - c v,   c = f/L
"""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import stochastic as compiled
from rsvrg.kernels.native import Kernel
from rsvrg.methods._looped_method import LoopedMethod, inner_steps
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.estimator import Gradient, GradientEstimator, QuickStep
from rsvrg.parts.step import StepRule


class SarahEstimator(GradientEstimator):
    """The previous estimate, corrected by one block.

    Parameters
    ----------
    inner : int, optional
        M, the number of steps from one full gradient to the next. By default it is SVRG's.
    """

    linear = True
    pace = 0.5  # chosen on simulated scans, where more leaves noise that no later loop removes
    pace_with_momentum = pace
    paces_rows = True  # At a step near 1/L, that noise is as large as an ill-posed problem's x.

    def __init__(self, inner: int | None = None) -> None:
        self.inner = inner

    def start(self, blocks: BlockOperator, data: Array) -> None:
        super().start(blocks, data)
        self._loop_length = self.inner or inner_steps(len(blocks))
        self._steps_done = 0
        self._previous: Array | float = 0.0
        self._previous_step = 0.0
        self._estimate = blocks.zeros(data.shape[1])

    def estimate(self, x: Array, i: int) -> Gradient:
        self._update(x, i, direction=x - self._previous, distance=1.0)
        self._previous = x.copy()
        return Gradient(offset=self._estimate)

    def make_quick_step(self) -> QuickStep:
        descend = Kernel("descent", self._estimate, self._estimate, 0.0)

        def take_step(x: Array, i: int, step: float) -> None:
            self._update(x, i, direction=self._estimate, distance=-self._previous_step)
            self._previous_step = step
            descend(float(step), x)

        return take_step

    def has_ended_round(self, steps: int) -> bool:
        return steps % self._loop_length == 0

    def steps_per_epoch(self, count: int) -> float:
        # The first step of each loop takes no product beside the full gradient.
        inner = self.inner or inner_steps(count)
        return count * inner / (count + inner - 1)

    def compiled_iterates(
        self,
        matrix: Operator,
        data: Array,
        step_rule: StepRule,
        stream: IndexStream,
        marks: Iterable[int],
    ) -> Iterator[Array] | None:
        if step_rule.decay:
            return None
        inner = self.inner or inner_steps(matrix.shape[0])
        return compiled.sarah(matrix, data, step_rule.first, inner, stream, marks)

    def _update(self, x: Array, i: int, direction: Array, distance: float) -> None:
        """Bring the estimate up to date, after the last step moved x by distance × direction."""
        if self._steps_done % self._loop_length == 0:
            self._restart_at(x)
        else:
            change = distance * self.blocks.times(i, direction)
            self.blocks.add_transposed(i, change, self._estimate)
        self._steps_done += 1

    def _restart_at(self, x: Array) -> None:
        self._estimate.fill(0.0)
        for i, y in enumerate(self.data):
            self.blocks.add_transposed(i, self.blocks.times(i, x) - y, self._estimate)
        self._estimate /= len(self.blocks)


class Sarah(LoopedMethod):
    """SARAH on the rows or blocks of A. It has the parameter `inner_steps`."""

    label = "SARAH"

    def make_estimator(self) -> GradientEstimator:
        return SarahEstimator(self.inner_steps)
