"""Loopless SVRG (Kovalev, Horváth and Richtárik 2020).

It takes SVRG's steps. After each of them, x becomes the anchor with the chance 1/M. So the inner
loops have M steps on average, and their lengths have a geometric distribution.
"""

from rsvrg.draws.inner_loops import geometric_lengths
from rsvrg.methods._looped_method import LoopedMethod
from rsvrg.methods.svrg import SvrgEstimator
from rsvrg.parts.estimator import GradientEstimator


class LooplessSvrg(LoopedMethod):
    """SVRG with anchors at random steps. Its parameter `inner_steps` is their mean distance."""

    label = "Loopless SVRG"

    def make_estimator(self) -> GradientEstimator:
        warm_loops = 1 if self.runs_with_momentum else 0  # as in SVRG
        return SvrgEstimator(self.inner_steps, geometric_lengths, warm_loops)
