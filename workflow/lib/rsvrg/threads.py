"""Share out work among threads. This pays for compiled code, which runs without Python's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

MOST_THREADS = 8  # unless the user asks for more; the memory's speed limits a sparse product


def thread_count() -> int:
    """The threads that we may use: as many as OMP_NUM_THREADS says, or else one for each core.

    Snakemake sets that variable to the threads of each job. joblib and Dask set it for workers.
    """
    stated, *_ = os.environ.get("OMP_NUM_THREADS", "").split(",")  # a list is for nested loops
    if stated.strip().isdecimal() and int(stated) > 0:
        return int(stated)
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MOST_THREADS)
    return min(os.cpu_count() or 1, MOST_THREADS)


class Team:
    """The calling thread and some helpers. They start at their first task, and end with the team.

    Parameters
    ----------
    size : int
        The number of threads, with the calling one.
    """

    def __init__(self, size: int) -> None:
        self._helpers = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="rsvrg")

    def run(self, tasks: Sequence[Callable[[], object]]) -> None:
        """Do the tasks side by side, and return once all are done."""
        own_task, *other_tasks = tasks
        pending = [self._helpers.submit(task) for task in other_tasks]
        own_task()
        for future in pending:
            future.result()
