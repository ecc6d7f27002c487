"""Stochastic variance reduced gradient (Johnson and Zhang 2013), the paper's Algorithm 1.

Every M steps, x becomes the *anchor* x̃, and the full gradient g̃ = Aᵀ(Ax̃ - y)/n is taken there.
Each step draws a row or block A_i, and corrects that gradient by it:

    x ← x - c (A_iᵀ(A_i x - A_i x̃) + g̃),   c = f/L
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import stochastic as compiled
from rsvrg.methods import require
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.estimator import Gradient, GradientEstimator
from rsvrg.parts.step import StepRule


def inner_steps(n: int) -> int:
    """The paper's M, for n rows or blocks."""
    return 2 * n


def epoch_steps(n: int, equations: int, inner: int | None = None) -> float:
    """How many steps of SVRG cost as much as one pass over n rows or blocks.

    An inner loop takes a product for each of its M steps, and one for each of the `equations` in
    its full gradient. `inner` is M, and by default the paper's.
    """
    inner = inner or inner_steps(n)
    return n * inner / (equations + inner)


class SvrgEstimator(GradientEstimator):
    """The full gradient at the anchor, corrected by one block.

    Parameters
    ----------
    inner : int, optional
        M, the number of steps from one anchor to the next. By default it is the paper's.
    """

    linear = True
    pace = 1.75  # chosen on simulated scans, where more makes the error swing

    def __init__(self, inner: int | None = None) -> None:
        self.inner = inner

    def start(self, blocks: BlockOperator, data: Array) -> None:
        super().start(blocks, data)
        self._loop_length = self.inner or inner_steps(len(blocks))
        self._steps_done = 0
        self._anchor_predictions = [np.zeros_like(y) for y in self.data]  # each A_i x̃
        self._full_gradient = blocks.zeros(data.shape[1])

    def estimate(self, x: Array, i: int) -> Gradient:
        moves_anchor = self._steps_done % self._loop_length == 0
        if moves_anchor:
            self._anchor_at(x)
        self._steps_done += 1
        change = self.blocks.times(i, x) - self._anchor_predictions[i]
        return Gradient(change, offset=self._full_gradient, same_offset=not moves_anchor)

    def steps_per_epoch(self, count: int) -> float:
        return epoch_steps(count, count, self.inner)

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
        return compiled.svrg(matrix, data, step_rule.first, inner, stream, marks)

    def _anchor_at(self, x: Array) -> None:
        self._full_gradient.fill(0.0)
        for i, y in enumerate(self.data):
            if self._steps_done > 0:  # the first anchor is 0, and so are its predictions
                self._anchor_predictions[i] = self.blocks.times(i, x)
            self.blocks.add_transposed(i, self._anchor_predictions[i] - y, self._full_gradient)
        self._full_gradient /= len(self.blocks)


class Svrg(StochasticMethod):
    """SVRG on the rows or blocks of A.

    Parameters
    ----------
    inner_steps : int, optional
        M. By default it is twice the number of rows or blocks, as in the paper.
    """

    label = "SVRG"
    runs_on_kernels = True
    parameters = {"inner_steps": None}
    inner_steps: int | None

    def make_estimator(self) -> GradientEstimator:
        return SvrgEstimator(self.inner_steps)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        super()._set_parameters(values)
        inner = values.get("inner_steps")
        if inner is not None:
            wanted = "of steps, whole and from 1 to 1e15"
            require("inner_steps", inner, wanted, lambda M: M % 1 == 0 and 1 <= M <= 1e15)
            self.inner_steps = int(inner)
