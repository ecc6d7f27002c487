"""Methods, one file each. A file defines one subclass of `Method`; its name is the method's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.spectrum import Spectrum

Stop = Literal["minimum", "discrepancy", "plateau", "direct"]
DIVERGED = 10.0  # a run has diverged if its last residual is this many times that of x = 0


@dataclass(frozen=True)
class Task:
    """Solve matrix @ x = y from x = 0, for each column y of `data`."""

    matrix: Operator
    data: Array
    rng: np.random.Generator
    step_factor: float  # f in a stochastic method's step f/L
    noise_levels: Array  # δ of each column; NaN where the columns are parts of the data
    spectrum: Spectrum | None = None  # of `matrix`; always there for truncated and direct methods


class Method(ABC):
    label: str  # in tables and legends
    stochastic = False  # run once per seed, and average
    linear = False  # iterates are linear in y and turn with the basis of x: cells share one sweep
    truncated = False  # gets the rank-J matrix in its right singular basis, and converges on it
    needs_rows = False  # cannot work through products alone
    quick = False  # a run takes seconds, so it is not worth a cluster job
    study_epochs = math.inf  # the study records no more than this, whatever max_epochs is
    stop: Stop = "minimum"  # how the study picks k*: see docs/protocol.md

    @abstractmethod
    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        """Yield x, one column per column of the data, after each number of steps in `marks`."""

    def steps_per_epoch(self, task: Task) -> float:
        """The steps that cost as much as one Landweber iteration."""
        return 1.0

    def discrepancy_steps(self, task: Task, limit: int) -> Integers | None:
        """Each column's exact stopping index, where a closed form gives it."""
        return None


def load_method(name: str) -> Method:
    module = plugins.load("method", name)
    found = [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Method)
        and value.__module__ == module.__name__
    ]
    if len(found) != 1 or found[0].__abstractmethods__ or not hasattr(found[0], "label"):
        raise InputError(
            f"{module.__file__} must define exactly one subclass of rsvrg.Method, "
            "with a `label` and an `iterate` method."
        )
    method = found[0]()
    if method.stop not in get_args(Stop):
        raise InputError(f"{module.__file__}: {unknown('stop', method.stop, get_args(Stop))}")
    if method.stop == "plateau" and not method.truncated:
        raise InputError(
            f"{module.__file__}: only a truncated method has a plateau. Change `stop`."
        )
    return method
