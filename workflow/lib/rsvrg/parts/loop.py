"""The one loop of every stochastic method, and the choice of a compiled loop in its place.

    x_{k+1} = prox(x_k - c_k g_k),   x_0 = 0

Here g_k is the estimator's gradient at x_k from block i_k, and c_k is the step. Momentum may move
x between two rounds of steps. The loop pauses at each *mark*, a number of steps, and yields x.
Whoever runs it applies the stopping rules there.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.inheritance import is_unchanged
from rsvrg.parts.blocks import BlockOperator, blocks_of
from rsvrg.parts.estimator import Gradient, GradientEstimator, check_gradient
from rsvrg.parts.momentum import Momentum
from rsvrg.parts.proximal import IDENTITY, ProximalMap
from rsvrg.parts.step import StepRule


@dataclass(frozen=True)
class Loop:
    """The parts of one run.

    Parameters
    ----------
    stream : IndexStream
        The blocks to visit, from a sampler.
    estimator : GradientEstimator
    step_rule : StepRule
    proximal_map : ProximalMap
    momentum : Momentum, optional
    """

    stream: IndexStream
    estimator: GradientEstimator
    step_rule: StepRule
    proximal_map: ProximalMap = IDENTITY
    momentum: Momentum | None = None

    def on_blocks(
        self, blocks: BlockOperator, data: Array, marks: Iterable[int]
    ) -> Iterator[Array]:
        """Run the loop.

        Parameters
        ----------
        blocks : BlockOperator
            The blocks of A.
        data : array
            y, with a column for each right-hand side.
        marks : iterable of int
            Numbers of steps from the start, which must not decrease.

        Yields
        ------
        array
            x at each mark, with a column for each right-hand side.
        """
        self.estimator.draw_ahead(len(blocks), self.stream.rng)
        self.estimator.start(blocks, data)
        x = blocks.zeros(data.shape[1])
        descent = _Descent(blocks)
        quick_step = self.estimator.make_quick_step() if self._has_usual_parts() else None
        count = len(blocks)
        done = 0
        for mark in marks:
            for i in self._next_blocks(mark - done):
                if self.momentum and done > 0 and self.estimator.has_ended_round(done):
                    self.momentum.push(x)
                step = self.step_rule.in_epoch(1 + done // count)
                if quick_step is not None:
                    quick_step(x, i, step)
                else:
                    gradient = self.estimator.estimate(x, i)
                    if done == 0:  # a slip shows at once, so the other steps are spared the check
                        check_gradient(gradient, x, len(blocks.rows[i]))
                    descent.subtract(x, step, gradient, i)
                if self.proximal_map is not IDENTITY:  # the identity is not worth two copies of x
                    with blocks.unpacked(x) as plain:
                        self.proximal_map.apply(plain, step)
                done += 1
            yield blocks.columns(x)

    def on_rows(self, matrix: Operator, data: Array, marks: Iterable[int]) -> Iterator[Array]:
        """As `on_blocks`, where each row of a matrix is a block. This takes the fast path.

        A step on one row takes nanoseconds in a compiled loop, and microseconds in Python.
        """
        if self._has_usual_parts() and self.momentum is None:
            self.estimator.draw_ahead(matrix.shape[0], self.stream.rng)
            iterates = self.estimator.compiled_iterates(
                matrix, data, self.step_rule, self.stream, marks
            )
            if iterates is not None:
                return iterates
        single_rows = list(np.arange(matrix.shape[0])[:, None])
        return self.on_blocks(blocks_of(matrix, single_rows), data, marks)

    def _has_usual_parts(self) -> bool:
        """Whether the parts are those that a compiled loop or a quick step has built in."""
        # A subclass does not inherit a compiled loop, since it may estimate in another way.
        return (
            "compiled_iterates" in vars(type(self.estimator))
            and is_unchanged(self.step_rule, StepRule, "in_epoch")
            and self.proximal_map is IDENTITY
        )

    def _next_blocks(self, wanted: int) -> Iterator[int]:
        for piece in self.stream.take(wanted):
            yield from piece.tolist()


class _Descent:
    """Subtracts step × gradient from a packed x, in place, and one term of it at a time."""

    def __init__(self, blocks: BlockOperator) -> None:
        self._blocks = blocks
        self._scaled_offset: Array | float = 0.0
        self._scale: float | None = None

    def subtract(self, x: Array, step: float, gradient: Gradient, i: int) -> None:
        if gradient.residual is not None:
            self._blocks.add_transposed(i, -step * gradient.residual, x)
        if gradient.offset is not None:
            if not gradient.same_offset or step != self._scale:
                self._scaled_offset = step * gradient.offset
                self._scale = step
            x -= self._scaled_offset
