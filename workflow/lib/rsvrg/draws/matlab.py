"""The numbers that MATLAB draws in a new session, and so the ones in the paper."""

import math
from functools import cache
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.draws.twister import twister

DEFAULT_SEED = 5489
# Marsaglia and Tsang's ziggurat: where its tail starts, and the area of each layer.
LAYERS, TAIL, AREA = 256, 3.6541528853610088, 0.00492867323399


class MatlabGenerator(np.random.Generator):
    """`random` is MATLAB's `rand` already. This makes `integers` its `randi`, counted from 0."""

    def integers(self, count: int, size: int, dtype: Any) -> Any:  # type: ignore[override]
        return (count * self.random(size)).astype(dtype)


def noise(size: int, seed: int = DEFAULT_SEED) -> Array:
    """`randn(size, 1)`."""
    return np.array(_normals(size, seed)[0])


def run_generator(size: int, run: int, steps: int, seed: int = DEFAULT_SEED) -> MatlabGenerator:
    """The stream after the noise, and after `run` earlier runs that drew `steps` rows each."""
    return MatlabGenerator(twister(seed, _normals(size, seed)[1] + 2 * run * steps))


def _density(x: float) -> float:
    return math.exp(-x * x / 2)


def _edges() -> list[float]:
    edges = [AREA / _density(TAIL), TAIL]
    while len(edges) < LAYERS:
        edges.append(math.sqrt(-2 * math.log(AREA / edges[-1] + _density(edges[-1]))))
    return [0.0, *reversed(edges)]


@cache
def _normals(size: int, seed: int) -> tuple[list[float], int]:
    """The first normal numbers, and how many words they use up."""
    bits, edges, used = twister(seed), _edges(), 0

    def pair() -> list[int]:
        nonlocal used
        used += 2
        return bits.random_raw(2).tolist()

    def uniform() -> float:
        a, b = pair()
        return ((a >> 5 << 26) + (b >> 6)) / 2**53

    def normal() -> float:
        while True:
            a, b = pair()
            layer = (b >> 24) + 1
            inner, outer = edges[layer - 1], edges[layer]
            z = (((a >> 3 << 24) + (b & 0xFFFFFF)) / 2**52 - 1) * outer
            if abs(z) <= inner:
                return z
            if layer == LAYERS:
                return math.copysign(TAIL + beyond_tail(), z)
            if _density(outer) + uniform() * (_density(inner) - _density(outer)) < _density(z):
                return z

    def beyond_tail() -> float:
        while True:
            t = -math.log(uniform()) / TAIL
            if -2 * math.log(uniform()) > t * t:
                return t

    return [normal() for _ in range(size)], used
