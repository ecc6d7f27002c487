"""How SGD and SVRG deal the rows into blocks, and in what order they visit them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from rsvrg.arrays import Integers, Operator
from rsvrg.draws.streams import IndexStream, ShuffledStream
from rsvrg.errors import InputError, unknown

SAMPLINGS = {"independent": IndexStream, "shuffle": ShuffledStream}


@dataclass(frozen=True)
class Dealing:
    blocks: int | None = None  # None for single rows
    sampling: str | None = None  # by default "independent" for single rows, and else "shuffle"
    chooses_step: bool = False  # nobody has given f

    def __post_init__(self) -> None:
        if (count := self.blocks) is not None:
            if isinstance(count, bool) or not (isinstance(count, Real) and count % 1 == 0 < count):
                raise InputError(f"blocks must be a whole number from 1, not {count!r}.")
            vars(self)["blocks"] = int(count)
        if self.sampling is not None:
            if (name := str(self.sampling).lower()) not in SAMPLINGS:
                raise unknown("sampling", self.sampling, SAMPLINGS)
            vars(self)["sampling"] = name

    def count(self, matrix: Operator) -> int:
        """The paper's n."""
        if (self.blocks or 0) > (rows := matrix.shape[0]):
            raise InputError(
                f"{self.blocks} blocks of {rows} rows would leave some empty. Ask for fewer."
            )
        return self.blocks or rows

    def in_blocks(self, matrix: Operator) -> bool:
        """False where each block is a row of a matrix."""
        has_operators = self.blocks is not None and hasattr(matrix, "parts")
        return self.count(matrix) < matrix.shape[0] or has_operators

    def rows(self, matrix: Operator, groups: Sequence[Integers] | None) -> list[Integers]:
        """Deal the groups in turn, like cards; or the rows, if the groups are too few."""
        count = self.count(matrix)
        if groups is None or len(groups) < count:
            return [np.arange(first, matrix.shape[0], count) for first in range(count)]
        return [np.concatenate(groups[first::count]) for first in range(count)]

    def stream(self, matrix: Operator, rng: np.random.Generator) -> IndexStream:
        usual = "shuffle" if self.count(matrix) < matrix.shape[0] else "independent"
        return SAMPLINGS[self.sampling or usual](rng, self.count(matrix))

    def step(self, factor: float, largest: float, whole: float, pace: float) -> float:
        """f/L, from L and ‖A‖². A chosen f falls like √L/‖A‖, as the bound in the paper does."""
        if self.chooses_step:
            factor = min(1.0, pace * math.sqrt(largest / whole))
        return factor / largest
