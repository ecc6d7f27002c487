"""Stochastic variance reduced gradient (Johnson and Zhang 2013), the paper's Algorithm 1.

Every M steps, x becomes the *anchor* x̃, and the full gradient g̃ = Aᵀ(Ax̃ - y)/n is taken there.
Each step draws a row or block A_i, and corrects that gradient by it:

    x ← x - c (A_iᵀ(A_i x - A_i x̃) + g̃),   c = f/L

A warm start puts off the first anchor. Until then y stands for Ax̃ and g̃ is 0, so the steps are
SGD's. A random anchor is one of the loop's M iterates, from which the next loop starts. It is drawn
in advance, and the loop ends there, since its later steps would be thrown away.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.inner_loops import InnerLoops, Lengths, equal_lengths, uniform_lengths
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.errors import unknown
from rsvrg.kernels import stochastic as compiled
from rsvrg.methods._looped_method import LoopedMethod, checked_count, epoch_steps, inner_steps
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.epochs import EpochCount, LoopEpochs
from rsvrg.parts.estimator import Gradient, GradientEstimator
from rsvrg.parts.step import StepRule

ANCHORS: dict[str, Lengths] = {"last": equal_lengths, "random": uniform_lengths}


class SvrgEstimator(GradientEstimator):
    """The full gradient at the anchor, corrected by one block.

    Parameters
    ----------
    inner : int, optional
        M, the number of steps from one anchor to the next. By default it is the paper's.
    lengths : callable
        One of the functions in `draws.inner_loops`, which gives the loops other lengths than M.
    warm_loops : int
        The run opens with this many times M steps of SGD.
    """

    linear = True
    pace = 1.75  # chosen on simulated scans, where more makes the error swing
    pace_with_momentum = 6.0  # as in SGD, whose steps a warm start takes
    _loops: InnerLoops

    def __init__(
        self, inner: int | None = None, lengths: Lengths = equal_lengths, warm_loops: int = 0
    ) -> None:
        self.inner = inner
        self._lengths = lengths
        self._warm_loops = warm_loops

    def draw_ahead(self, count: int, rng: np.random.Generator) -> None:
        inner = self.inner or inner_steps(count)
        self._loops = InnerLoops(self._lengths(inner, rng), self._warm_loops * inner)

    def start(self, blocks: BlockOperator, data: Array) -> None:
        super().start(blocks, data)
        if not hasattr(self, "_loops"):  # A user's estimator may wrap this one, and only start it.
            self.draw_ahead(len(blocks), generator("inner loops"))
        self._steps_done = 0
        self._next_anchor = self._loops.next_anchor(0)
        self._anchor_predictions = list(self.data)  # each A_i x̃
        self._full_gradient: Array | None = None

    def estimate(self, x: Array, i: int) -> Gradient:
        moves_anchor = self._steps_done == self._next_anchor
        if moves_anchor:
            self._anchor_at(x)
        self._steps_done += 1
        change = self.blocks.times(i, x) - self._anchor_predictions[i]
        return Gradient(change, offset=self._full_gradient, same_offset=not moves_anchor)

    def has_ended_round(self, steps: int) -> bool:
        if steps == self._next_anchor:
            return True
        is_warming = self._full_gradient is None
        return is_warming and super().has_ended_round(steps)

    def steps_per_epoch(self, count: int) -> float:
        return epoch_steps(count, count, self.inner)

    def uneven_epochs(self, count: int, equations: int) -> EpochCount | None:
        if self._loops.is_regular:
            return None
        return LoopEpochs(self._loops, count, equations)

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
        return compiled.svrg_in_loops(matrix, data, step_rule.first, self._loops, stream, marks)

    def _anchor_at(self, x: Array) -> None:
        full_gradient = self.blocks.zeros(len(x))
        for i, y in enumerate(self.data):
            if self._steps_done > 0:
                self._anchor_predictions[i] = self.blocks.times(i, x)
            else:  # x is still 0
                self._anchor_predictions[i] = np.zeros_like(y)
            self.blocks.add_transposed(i, self._anchor_predictions[i] - y, full_gradient)
        full_gradient /= len(self.blocks)
        self._full_gradient = full_gradient
        self._next_anchor = self._loops.next_anchor(self._steps_done + 1)


class Svrg(LoopedMethod):
    """SVRG on the rows or blocks of A.

    Parameters
    ----------
    inner_steps : int, optional
        M. By default it is twice the number of rows or blocks, as in the paper.
    warm_start : int
        This many inner loops at the start are plain SGD. The paper has none. Where `solve` adds
        momentum, the default is 1.
    anchor : {"last", "random"}
        The iterate of an inner loop that becomes the next anchor. The paper takes the last.
    """

    label = "SVRG"
    parameters = {"warm_start": 0, "anchor": "last"}
    warm_start: int
    anchor: str
    _is_warm_start_stated = False

    def make_estimator(self) -> GradientEstimator:
        warm_loops = self.warm_start
        if self.runs_with_momentum and not (warm_loops or self._is_warm_start_stated):
            warm_loops = 1  # From x = 0, the first anchor is of no use, and a long step swings.
        return SvrgEstimator(self.inner_steps, ANCHORS[self.anchor], warm_loops)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        super()._set_parameters(values)
        if "warm_start" in values:
            self.warm_start = checked_count("warm_start", self.warm_start, "inner loops", least=0)
            self._is_warm_start_stated = True
        if "anchor" in values:
            self.anchor = str(self.anchor).lower()
            if self.anchor not in ANCHORS:
                raise unknown("anchor", values["anchor"], ANCHORS)
