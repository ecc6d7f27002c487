"""The earlier form of a method's sampler, for users' methods that began as a copy of ours.

New code subclasses `StochasticMethod`, or reads `Method.row_sampler`.
"""

from dataclasses import dataclass

from rsvrg.parts.sampler import Sampler
from rsvrg.parts.step import SquaredNorms, chosen_step_factor


@dataclass(frozen=True)
class Dealing(Sampler):
    """A sampler that also gives the first step."""

    chooses_step: bool = False

    def step(self, factor: float, largest: float, whole: float, pace: float) -> float:
        """f/L, from L and ‖A‖²."""
        if self.chooses_step:
            factor = chosen_step_factor(SquaredNorms(largest, whole), pace)
        return factor / largest
