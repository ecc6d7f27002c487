"""Stochastic gradient descent (Robbins and Monro 1951), on a row or block A_i drawn at random.

    x ← x - c A_iᵀ(A_i x - y_i)

The step c is f/L, divided by e^decay in epoch e = 1, 2, ...
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import stochastic as compiled
from rsvrg.methods import require
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.estimator import Gradient, GradientEstimator
from rsvrg.parts.step import StepRule


class SgdEstimator(GradientEstimator):
    """The gradient of one block's misfit."""

    linear = True
    pace = 2.5  # chosen on simulated scans, where more leaves streaks
    pace_with_momentum = 6.0  # chosen there too; the first epoch then suits a noise of 5%
    wanders = True

    def estimate(self, x: Array, i: int) -> Gradient:
        return Gradient(self.blocks.times(i, x) - self.data[i])

    def compiled_iterates(
        self,
        matrix: Operator,
        data: Array,
        step_rule: StepRule,
        stream: IndexStream,
        marks: Iterable[int],
    ) -> Iterator[Array]:
        return compiled.sgd(matrix, data, step_rule.first, stream, marks, step_rule.decay)


class Sgd(StochasticMethod):
    """Stochastic gradient descent.

    Parameters
    ----------
    decay : float
        From 0 to 1. With 0, as in the paper, the step is constant.
    """

    label = "SGD"
    runs_on_kernels = True
    parameters = {"decay": 0.0}
    decay: float

    def make_estimator(self) -> GradientEstimator:
        return SgdEstimator()

    def make_step_rule(self, first_step: float) -> StepRule:
        return StepRule(first_step, self.decay)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        super()._set_parameters(values)
        if "decay" in values:
            require("decay", self.decay, "from 0 to 1", lambda decay: 0 <= decay <= 1)
