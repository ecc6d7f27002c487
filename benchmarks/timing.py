"""Side-by-side timing."""

import statistics
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import TypeVar

Key = TypeVar("Key")


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def medians(timers: Mapping[Key, Callable[[], float]], rounds: int) -> dict[Key, float]:
    """Each is timed once a round, so that a busy machine slows all alike. Round 0 warms up."""
    samples = [{key: timer() for key, timer in timers.items()} for _ in range(rounds + 1)]
    return {key: statistics.median(row[key] for row in samples[1:]) for key in timers}
