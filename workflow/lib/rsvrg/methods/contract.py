"""The one place that calls a method: for the study, the contest and `solve` alike.

A user's method works on copies, so it cannot damage what it is scored on, and each x that it
yields is checked.
"""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Integers, dense
from rsvrg.concurrency import cached_property
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import full_svd
from rsvrg.methods import Method, Task, is_user_defined, source_of
from rsvrg.plugins import blaming

_END = object()


class Breach(InputError):
    """A method broke a rule, as opposed to raising an error."""

    def __init__(self, method: Method, rule: str) -> None:
        super().__init__(f"{source_of(type(method))}: {rule}")


class Runner:
    def __init__(self, method: Method, task: Task) -> None:
        self.method, self.own = method, is_user_defined(type(method))
        if method.fixed_step_factor is not None:
            task = replace(task, step_factor=method.fixed_step_factor)
        if not method.takes_sparse and math.prod(task.matrix.shape) <= MAX_ENTRIES:
            task = replace(task, matrix=dense(task.matrix))
        self.task, self.source = task, source_of(type(method))

    def steps_per_epoch(self) -> float:
        steps = self._call("steps_per_epoch")
        if not (isinstance(steps, Real) and 0 < float(steps) < math.inf):
            raise Breach(self.method, f"`steps_per_epoch` must be above 0, and is {steps!r}.")
        return float(steps)

    def discrepancy_steps(self, limit: int) -> Integers | None:
        steps = self._call("discrepancy_steps", limit)
        if steps is not None and np.shape(steps) != self.task.data.shape[1:]:
            raise Breach(self.method, "`discrepancy_steps` must give one step for each column.")
        return steps

    def iterates(self, marks: Sequence[int] | Integers) -> Iterator[Array]:
        """Yield x after each number of steps in `marks`."""
        if not self.own:
            return self.method.iterate(self.task, marks)
        return self._checked(self._call("iterate", [int(mark) for mark in marks]), len(marks))

    def _call(self, name: str, *arguments: Any) -> Any:
        function = getattr(self.method, name)
        if not self.own or getattr(function, "__func__", None) is getattr(Method, name):
            return function(self.task, *arguments)
        with blaming(self.source):
            return function(self._private_task(), *arguments)

    def _private_task(self) -> Task:
        task, matrix = self.task, self.task.matrix
        spectrum = deepcopy(task.spectrum)
        if spectrum is None and isinstance(matrix, np.ndarray) and not self.method.takes_sparse:
            spectrum = _SpectrumOnDemand(matrix)
        matrix = matrix.copy() if hasattr(matrix, "copy") else matrix
        data, levels = task.data.copy(), np.copy(task.noise_levels)
        return replace(
            task,
            matrix=matrix,
            data=data,
            noise_levels=levels,
            spectrum=spectrum,
            groups=deepcopy(task.groups),
        )

    def _checked(self, yielded: Any, count: int) -> Iterator[Array]:
        if isinstance(yielded, np.ndarray) or not hasattr(yielded, "__iter__"):
            raise Breach(self.method, "`iterate` must yield x at each mark, not return it.")
        iterator = iter(yielded)
        for number in range(count + 1):
            with blaming(self.source):
                x = next(iterator, _END)
            if (x is _END) != (number == count):
                times = f"only {number} times" if x is _END else "more often"
                raise Breach(
                    self.method,
                    f"`iterate` must yield once for each mark. For {count} marks, the first of "
                    f"which may be 0, it yielded {times}.",
                )
            if x is not _END:
                yield self._checked_iterate(x)

    def _checked_iterate(self, x: Any) -> Array:
        shape = (self.task.matrix.shape[1], self.task.data.shape[1])
        is_array = hasattr(x, "__array__")
        if not is_array or np.shape(x) != shape or np.asarray(x).dtype.kind not in "iuf":
            got = f"{np.asarray(x).dtype} of shape {np.shape(x)}" if is_array else type(x).__name__
            raise Breach(
                self.method,
                f"`iterate` must yield a real array of shape {shape}, with one column for each "
                f"column of task.data. It yielded {got}.",
            )
        return np.array(x, float)  # a copy, since a method may update one array in place


class _SpectrumOnDemand(Spectrum):
    """An SVD that is computed on first use, so that only a method that reads it pays for it."""

    def __init__(self, matrix: Array) -> None:
        vars(self)["_matrix"] = matrix

    @cached_property
    def _whole(self) -> Spectrum:
        return full_svd(self._matrix)

    def __getattr__(self, name: str) -> Any:
        if name not in ("left", "values", "right"):
            raise AttributeError(name)
        return getattr(self._whole, name)
