"""Random streams: named generators, and row indices drawn from them."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Integers

CHUNK = 1 << 15  # Indices are drawn this many at a time. Another number gives other streams.
SMALL_COUNT = 1 << 12  # Indices below this are drawn as 16-bit numbers, which is twice as fast.


def generator(*name: str | int) -> np.random.Generator:
    """Make a generator whose numbers depend on its name alone.

    Parameters
    ----------
    *name : str or int
        The parts of the name, such as a problem, a method and a seed.

    Returns
    -------
    numpy.random.Generator
        A new generator, at the start of its stream.
    """
    joined = "/".join(map(str, name))
    digest = hashlib.sha256(joined.encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))


class IndexStream:
    """An endless sequence of indices, drawn with replacement.

    The sequence is the same however it is cut into pieces, and memory does not grow with its
    length.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of the random numbers.
    count : int
        The indices run from 0 to `count` - 1.
    weights : array, optional
        Each index is drawn in proportion to its weight. By default all are equally likely.
    """

    def __init__(self, rng: np.random.Generator, count: int, weights: Array | None = None) -> None:
        self.rng: Any = rng
        self.count = count
        self.chances = None if weights is None else weights / weights.sum()
        self._unused: Integers = np.empty(0, np.uint32)

    def take(self, wanted: int) -> Iterator[Integers]:
        """Yield the next `wanted` indices, in one or more arrays of uint32."""
        while wanted:
            if len(self._unused) == 0:
                self._unused = self._draw()
            piece = self._unused[:wanted]
            self._unused = self._unused[wanted:]
            wanted -= len(piece)
            yield piece

    def _draw(self) -> Integers:
        """Draw the next chunk of indices."""
        if self.chances is not None:
            return self.rng.choice(self.count, CHUNK, p=self.chances).astype(np.uint32)

        dtype = np.uint16 if self.count <= SMALL_COUNT else np.uint32
        indices = self.rng.integers(self.count, size=CHUNK, dtype=dtype)
        return indices.astype(np.uint32, copy=False)


class ShuffledStream(IndexStream):
    """Indices drawn without replacement: one random permutation of them after another."""

    def _draw(self) -> Integers:
        permutations = 1 + CHUNK // self.count
        in_order = np.tile(np.arange(self.count, dtype=np.uint32), (permutations, 1))
        return self.rng.permuted(in_order, axis=1).ravel()
