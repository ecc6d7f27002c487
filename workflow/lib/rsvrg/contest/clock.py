"""`solve` against the clock, without computing one SVD again for every entrant."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from time import perf_counter
from typing import Any

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.errors import SolutionWarning
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.svd import falls_quickly, full_svd, randomized_svd
from rsvrg.methods import Method, load_method
from rsvrg.methods.probe import probe
from rsvrg.solving.solution import Solution
from rsvrg.solving.solve import options_of
from rsvrg.solving.solver import Solver
from rsvrg.validation import as_operator

Watch = Callable[[float, float, Array], object]  # of the epoch, the seconds so far, and x


class Clock:
    """Times solves on one matrix. An SVD is timed once, and charged to each that uses it."""

    def __init__(self, matrix: Operator, groups: Sequence[Integers] | None = None) -> None:
        self.matrix, self.groups = as_operator(matrix, "the matrix"), groups
        self.falls = falls_quickly(self.matrix)  # a randomized SVD can pay
        self._kept: dict[Hashable, tuple[Spectrum, float]] = {}
        self._owed: dict[Hashable, float] = {}
        self._off_the_clock = 0.0

    @property
    def spectrum(self) -> Spectrum:
        return self._svd("exact", partial(full_svd, self.matrix))

    def solve(
        self, y: Array, method: Method, watch: Watch | None = None, **keywords: Any
    ) -> tuple[Solution, float]:
        """The solution and its seconds."""
        probe(method, flags=False)
        self._owed, self._off_the_clock = {}, 0.0
        start = perf_counter()

        def elapsed() -> float:
            return perf_counter() - start - self._off_the_clock + sum(self._owed.values())

        def callback(epoch: float, x: Array) -> object:
            seconds, before = elapsed(), perf_counter()
            answer = watch and watch(epoch, seconds, x)
            self._off_the_clock += perf_counter() - before
            return answer

        keywords |= {"method": method, "callback": callback}
        solver = Solver(self.matrix, options_of(keywords), self.groups)
        solver.decomposer.leading = lambda rank: self._svd(
            rank, partial(randomized_svd, self.matrix, rank)
        )
        solver.decomposer.whole = lambda: self.spectrum
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            return solver.solve(y), elapsed()

    def _svd(self, key: Hashable, compute: Callable[[], Spectrum]) -> Spectrum:
        if key not in self._kept:
            start = perf_counter()
            self._kept[key] = compute(), perf_counter() - start
            self._off_the_clock += self._kept[key][1]
        spectrum, self._owed[key] = self._kept[key]
        return spectrum

    def load_kernels(self, y: Array) -> None:
        """Load the compiled code off the clock: a user pays for that only once in a process."""
        for name in ("svrg", "rsvrg"):
            self.solve(y, load_method(name), max_epochs=1)
