"""Time several programs side by side, on a machine whose speed may vary."""

import os
import statistics
import tracemalloc
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import TypeVar

from threadpoolctl import threadpool_limits

Key = TypeVar("Key")
Timer = Callable[[], float]  # It does some work, and returns the time that this took.


def seconds(work: Callable[[], object]) -> float:
    """The time that one call of `work` takes."""
    start = perf_counter()
    work()
    return perf_counter() - start


def use_one_thread() -> None:
    """From here on, keep BLAS and our own products to one thread."""
    threadpool_limits(1)
    os.environ["OMP_NUM_THREADS"] = "1"


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that `work` has allocated at one time."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def medians(timers: Mapping[Key, Timer], rounds: int) -> dict[Key, float]:
    """Call the timers in turn, so that a busy spell of the machine slows them all alike.

    Parameters
    ----------
    timers : mapping
        What to time. Each is called once in every round.
    rounds : int
        The rounds that count. One more comes first, to warm up.

    Returns
    -------
    dict
        The median time of each timer.
    """
    for timer in timers.values():
        timer()

    samples: dict[Key, list[float]] = {key: [] for key in timers}
    for _ in range(rounds):
        for key, timer in timers.items():
            samples[key].append(timer())
    return {key: statistics.median(times) for key, times in samples.items()}
