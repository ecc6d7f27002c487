"""SAGA (Defazio, Bach and Lacoste-Julien 2014), which takes no full gradient.

It keeps the gradient of each row or block A_i from its last visit, and their mean g. For least
squares that gradient is A_iᵀ(t_i - y_i), so it is enough to keep the prediction t_i:

    x ← x - c (A_iᵀ(A_i x - t_i) + g),   c = f/L
    g ← g + A_iᵀ(A_i x - t_i)/n,   t_i ← A_i x

The second line uses x from before the step. At first t = y and g = 0, so a run begins as SGD does.
"""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels import stochastic as compiled
from rsvrg.kernels.native import Kernel
from rsvrg.methods._stochastic_method import StochasticMethod
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.estimator import Gradient, GradientEstimator, QuickStep
from rsvrg.parts.step import StepRule


class SagaEstimator(GradientEstimator):
    """The mean of the blocks' latest gradients, corrected by one block."""

    linear = True
    pace = 1.0  # chosen on simulated scans, where more fails at high noise
    pace_with_momentum = 2.5
    safe_step_factor = 1 / 3  # from its authors' theorem. At 1 it diverges on rows of equal norm.

    def start(self, blocks: BlockOperator, data: Array) -> None:
        super().start(blocks, data)
        self._predictions = list(self.data)
        self._mean = blocks.zeros(data.shape[1])

    def estimate(self, x: Array, i: int) -> Gradient:
        estimate = self._mean.copy()
        self._add_change(x, i, estimate)
        self._mean += (estimate - self._mean) / len(self.blocks)
        return Gradient(offset=estimate)

    def make_quick_step(self) -> QuickStep:
        estimate = self._mean.copy()
        descend = Kernel("descent", estimate, self._mean, 1 / len(self.blocks))

        def take_step(x: Array, i: int, step: float) -> None:
            self._add_change(x, i, estimate)
            descend(float(step), x)

        return take_step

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
        return compiled.saga(matrix, data, step_rule.first, stream, marks)

    def _add_change(self, x: Array, i: int, estimate: Array) -> None:
        """Add to `estimate` how the gradient of block i has changed since its last visit."""
        prediction = self.blocks.times(i, x)
        self.blocks.add_transposed(i, prediction - self._predictions[i], estimate)
        self._predictions[i] = prediction


class Saga(StochasticMethod):
    """SAGA on the rows or blocks of A."""

    label = "SAGA"
    runs_on_kernels = True

    def make_estimator(self) -> GradientEstimator:
        return SagaEstimator()
