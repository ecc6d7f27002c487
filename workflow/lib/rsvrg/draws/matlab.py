"""The numbers that MATLAB draws in a new session, and so the ones in the paper.

All come from the 32-bit words of the Mersenne Twister. `rand` makes a uniform number u of two
words, and `randi(n)` is ⌊nu⌋ + 1. `randn` is the ziggurat method of Marsaglia and Tsang (2000).
"""

import math
from functools import cache
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.twister import twister

DEFAULT_SEED = 5489
WORDS_PER_UNIFORM = 2

# The ziggurat covers the normal density with layers of equal area.
LAYERS = 256
AREA = 0.00492867323399
TAIL = 3.6541528853610088  # The lowest layer also holds the density's tail, which starts here.


class MatlabGenerator(np.random.Generator):
    """A generator whose `integers` is MATLAB's `randi`, counted from 0.

    NumPy's `random` is already the same as MATLAB's `rand`.
    """

    def integers(self, count: int, size: int, dtype: Any) -> Any:  # type: ignore[override]
        """Draw `size` indices below `count`."""
        return (count * self.random(size)).astype(dtype)


def noise(size: int, seed: int = DEFAULT_SEED) -> Array:
    """Return what `randn(size, 1)` gives in a new session with this seed, as a vector."""
    normals, _ = _first_normals(size, seed)
    return np.array(normals)


def run_generator(size: int, run: int, steps: int, seed: int = DEFAULT_SEED) -> MatlabGenerator:
    """Make the generator for one of the authors' runs, which follows the noise and earlier runs.

    Parameters
    ----------
    size : int
        The length of the noise, which was drawn first.
    run : int
        The number of earlier runs.
    steps : int
        The number of rows that each of them drew.
    seed : int
        The seed of the session.

    Returns
    -------
    MatlabGenerator
        A generator whose next index is the run's first row.
    """
    _, words_for_noise = _first_normals(size, seed)
    words_for_runs = WORDS_PER_UNIFORM * run * steps
    return MatlabGenerator(twister(seed, words_for_noise + words_for_runs))


@cache
def _first_normals(size: int, seed: int) -> tuple[list[float], int]:
    """Return the first `size` normal numbers, and how many words they use up."""
    ziggurat = _Ziggurat(seed)
    normals = [ziggurat.normal() for _ in range(size)]
    return normals, ziggurat.words_used


class _Ziggurat:
    """Draws normal numbers as `randn` does, and counts the words that it uses."""

    def __init__(self, seed: int) -> None:
        self.words_used = 0
        self._bits = twister(seed)
        self._edges = _layer_edges()

    def normal(self) -> float:
        """Draw points in random layers until one lies under the density."""
        while True:
            # The top 8 bits of the second word choose the layer, and 53 other bits a point in it.
            first, second = self._two_words()
            layer = (second >> 24) + 1
            position = ((first >> 3) << 24) + (second & 0xFFFFFF)
            inner_edge = self._edges[layer - 1]
            outer_edge = self._edges[layer]
            z = (position / 2**52 - 1) * outer_edge

            if abs(z) <= inner_edge:
                return z
            if layer == LAYERS:
                return math.copysign(TAIL + self._distance_into_tail(), z)

            # Between the two edges, only a part of the layer lies under the density.
            bottom = _density(outer_edge)
            top = _density(inner_edge)
            height = bottom + self._uniform() * (top - bottom)
            if height < _density(z):
                return z

    def _distance_into_tail(self) -> float:
        """Draw z - TAIL for a normal z beyond TAIL, by rejection from an exponential number."""
        while True:
            distance = -math.log(self._uniform()) / TAIL
            if -2 * math.log(self._uniform()) > distance * distance:
                return distance

    def _uniform(self) -> float:
        """Make a number in [0, 1) of the top 27 bits of one word and the top 26 of the next."""
        first, second = self._two_words()
        return (((first >> 5) << 26) + (second >> 6)) / 2**53

    def _two_words(self) -> list[int]:
        self.words_used += 2
        return self._bits.random_raw(2).tolist()


def _density(x: float) -> float:
    """The normal density, without its constant factor."""
    return math.exp(-x * x / 2)


def _layer_edges() -> list[float]:
    """Return 0 and then the right edge of each layer, from the top layer down."""
    edges = [AREA / _density(TAIL), TAIL]
    while len(edges) < LAYERS:
        top_of_layer = AREA / edges[-1] + _density(edges[-1])
        edges.append(math.sqrt(-2 * math.log(top_of_layer)))
    return [0.0, *reversed(edges)]
