"""A quicker source for the row indices of a replay, which draws billions of them."""

from typing import Any

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.draws.matlab import WORDS_PER_UNIFORM, MatlabGenerator
from rsvrg.draws.streams import CHUNK, IndexStream
from rsvrg.draws.twister import WORDS
from rsvrg.kernels.native import Kernel


def use_compiled_generator(stream: IndexStream) -> None:
    """If the stream draws as MATLAB's `randi` does, let a kernel go on with the same indices."""
    rng = getattr(stream, "rng", None)
    if isinstance(rng, MatlabGenerator) and stream.chances is None:
        stream.rng = _CompiledGenerator(rng, stream.count)


class _CompiledGenerator:
    """Takes the place of a `MatlabGenerator` in an `IndexStream`, from its current state on."""

    def __init__(self, rng: MatlabGenerator, count: int) -> None:
        state = rng.bit_generator.state["state"]
        # The array holds the state, and has room for the words of one chunk after it.
        self._words = np.resize(state["key"], WORDS + WORDS_PER_UNIFORM * CHUNK)
        self._kernel = Kernel("twister", self._words, int(count), int(state["pos"]))

    def integers(self, *_: Any, **__: Any) -> Integers:
        """Draw the next chunk. A stream asks for nothing else, so the arguments are ignored."""
        indices = np.empty(CHUNK, np.uint32)
        self._kernel(indices)
        self._words[:WORDS] = self._words[-WORDS:]  # The last words are the next state.
        return indices
