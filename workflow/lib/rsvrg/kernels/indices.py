"""A quicker source for the row indices of a replay, which draws billions of them."""

from typing import Any

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.draws.matlab import MatlabGenerator
from rsvrg.draws.streams import CHUNK, IndexStream
from rsvrg.draws.twister import WORDS
from rsvrg.kernels.native import Kernel


def quicken(stream: IndexStream) -> None:
    """If the stream is MATLAB's, let compiled code go on with the same indices."""
    if isinstance(rng := getattr(stream, "rng", None), MatlabGenerator) and stream.chances is None:
        stream.rng = _CompiledGenerator(rng.bit_generator.state["state"], stream.count)


class _CompiledGenerator:
    def __init__(self, state: Any, count: int) -> None:
        self._words = np.resize(state["key"], WORDS + 2 * CHUNK)
        self._kernel = Kernel("twister", self._words, int(count), int(state["pos"]))

    def integers(self, *_: Any, **__: Any) -> Integers:
        """The stream's next chunk."""
        self._kernel(picks := np.empty(CHUNK, np.uint32))
        self._words[:WORDS] = self._words[-WORDS:]
        return picks
