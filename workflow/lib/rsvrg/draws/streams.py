"""Random streams: named generators, and row indices drawn from them."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Integers

CHUNK = 1 << 15  # indices drawn at a time; part of every stream's definition


def generator(*name: str | int) -> np.random.Generator:
    """A generator that depends on its name alone, such as (problem, method, seed)."""
    digest = hashlib.sha256("/".join(map(str, name)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "little"))


class IndexStream:
    """Indices below `count`, drawn with replacement: uniformly, or in proportion to `weights`.

    The sequence is the same however it is taken, and memory does not grow with its length.
    """

    def __init__(self, rng: np.random.Generator, count: int, weights: Array | None = None) -> None:
        self.rng: Any = rng
        self.count = count
        self.chances = None if weights is None else weights / weights.sum()
        self._left: Integers = np.empty(0, np.uint32)

    def take(self, wanted: int) -> Iterator[Integers]:
        """The next `wanted` indices, in pieces."""
        while wanted:
            if not len(self._left):
                self._left = self._draw()
            piece, self._left = self._left[:wanted], self._left[wanted:]
            wanted -= len(piece)
            yield piece

    def _draw(self) -> Integers:
        if self.chances is None:
            kind = np.uint16 if self.count <= 1 << 12 else np.uint32  # 16 bits: twice as fast
            picks = self.rng.integers(self.count, size=CHUNK, dtype=kind)
            return picks.astype(np.uint32, copy=False)
        return self.rng.choice(self.count, CHUNK, p=self.chances).astype(np.uint32)


class ShuffledStream(IndexStream):
    """One random order of all the indices after another."""

    def _draw(self) -> Integers:
        rounds = np.tile(np.arange(self.count, dtype=np.uint32), (1 + CHUNK // self.count, 1))
        return self.rng.permuted(rounds, axis=1).ravel()
