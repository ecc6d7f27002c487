"""Try a user's method on a tiny system, before anything long depends on what it claims."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import norm, qr

from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import Method, Task, is_user_defined, source_of
from rsvrg.methods.contract import Breach, Runner

ROWS, COLUMNS, MANY_ROWS = 48, 36, 1200
SEEDS = 12  # for a stochastic method whose draws depend on what is varied
Trial = Callable[[int], Array]  # from a seed to an iterate


def probe(method: Method, flags: bool = True) -> None:
    """Raise InputError if a user's method breaks a rule. `flags` also tests what they claim."""
    if not is_user_defined(type(method)) or (not flags and vars(method).get("_probed")):
        return
    # A method may need a batch of many rows, or a square matrix if it gets the problem's own.
    shapes = [(ROWS, COLUMNS), (MANY_ROWS, COLUMNS)]
    shapes += [] if flags and (method.linear or method.truncated) else [(64, 64)]
    failures = []
    for shape in shapes:
        try:
            with np.errstate(all="ignore"):
                _Bench.of(method, *shape, 3 if flags else 1).check(flags)
            vars(method)["_probed"] = True
            return
        except _Refuted:
            raise
        except InputError as error:
            failures.append(error)
    raise failures[0]


class _Refuted(Breach):
    """A broken rule that is final: the probe does not go on to a matrix of another shape."""


@dataclass(frozen=True)
class _Bench:
    method: Method
    spectrum: Spectrum
    data: Array
    steps: int = 0

    @classmethod
    def of(cls, method: Method, rows: int, columns: int, sides: int) -> "_Bench":
        rng = generator("probe")
        left, right = (qr(rng.standard_normal((side, columns)))[0] for side in (rows, columns))
        values = np.append(1.0, np.linspace(0.6, 0.2, columns - 1))
        spectrum = Spectrum(left, values, right)
        data = (left * values) @ rng.standard_normal((columns, sides))
        data += 0.01 * rng.standard_normal(data.shape)
        bench = cls(method, spectrum.rotated() if method.truncated else spectrum, data)
        epoch = Runner(method, bench.task(0)).steps_per_epoch()
        return replace(bench, steps=int(np.clip(4 * epoch, 40 if method.stochastic else 6, 150)))

    def task(self, seed: int, **changes: Any) -> Task:
        left, values, right = vars(self.spectrum).values()
        levels = np.full(self.data.shape[1], 0.01 * np.sqrt(len(left)))
        task = Task(left * values @ right.T, self.data, generator(seed), 0.5, levels, self.spectrum)
        return replace(task, **changes)

    def x(self, seed: int, marks: Sequence[int] = (), **changes: Any) -> Array:
        runner = Runner(self.method, self.task(seed, **changes))
        return list(runner.iterates(marks or [0, self.steps]))[-1]

    def check(self, flags: bool) -> None:
        if not np.isfinite(self.x(0)).all():
            return  # divergence is a result, and leaves nothing to compare
        self._check_marks()
        if flags:
            self._check_randomness()
            self._check_columns()
            for claimed, check in (
                (self.method.linear, self._check_linear),
                (self.method.stop == "plateau", self._check_limit),
                (self.method.takes_sparse and not self.method.truncated, self._check_sparse),
            ):
                if claimed:
                    check()

    def _require(self, holds: Any, rule: str) -> None:
        if not holds:
            raise _Refuted(self.method, rule)

    def _alike(self, one: Trial, other: Trial) -> bool:
        """Whether two trials give the same x, or for a stochastic method the same mean."""
        if _close(one(0), other(0), 1e-4):
            return True
        if not self.method.stochastic and _close(one(0), one(0)) and _close(one(0), one(1)):
            return False
        first, second = (np.array([trial(seed) for seed in range(SEEDS)]) for trial in (one, other))
        spread = np.sqrt(np.sum(first.var(axis=0) + second.var(axis=0)) / SEEDS)
        return bool(norm(first.mean(axis=0) - second.mean(axis=0)) <= 3 * spread)

    def _check_marks(self) -> None:
        self._require(
            self._alike(self.x, partial(self.x, marks=range(self.steps + 1))),
            f"x after {self.steps} steps depends on the marks before it. A mark counts steps from "
            "the start: take `mark - done` steps to reach it.",
        )
        if self.method.stop == "direct":
            self._require(
                self._alike(self.x, partial(self.x, marks=[0])),
                '`stop = "direct"`, but x changes from mark to mark. Choose another stop.',
            )

    def _check_randomness(self) -> None:
        x = self.x(0)
        self._require(
            _close(x, self.x(0)),
            "two runs with one seed differ. Draw only from task.rng, and keep no state on self.",
        )
        rng = generator(1)
        other = self.x(1, rng=rng)
        if not self.method.stochastic:
            if not _close(x, other, 1e-3):  # its one run is still valid, so only warn
                advice = "x depends on task.rng, but only one run is made. Set `stochastic = True`."
                print(f"warning: {source_of(type(self.method))}: {advice}", file=sys.stderr)
        elif _close(x, other) and rng.random() == generator(1).random():
            raise Breach(
                self.method,
                "`stochastic = True`, but it never draws from task.rng. Draw from it, or remove "
                "the flag.",
            )

    def _check_columns(self) -> None:
        changed = np.column_stack([self.data[:, 0], 30 * self.data[::-1, 1:]])
        self._require(
            self._alike(lambda s: self.x(s)[:, 0], lambda s: self.x(s, data=changed)[:, 0]),
            "one column of x depends on the other columns of task.data. Each is a system of its "
            "own: take sums and norms with axis=0.",
        )

    def _check_linear(self) -> None:
        advice = "Remove the flag: with it the study would report wrong errors."
        x, unknown = self.x(0), np.full(3, np.nan)
        for size in (1e-4, 1.0, 1e4):
            mixing = size * np.array([[1, 0, 2], [0, -1, -3], [0, 0, 0.5]])
            self._require(
                _close(x @ mixing, self.x(0, data=self.data @ mixing, noise_levels=unknown)),
                f"`linear = True`, but x is not linear in the data, or depends on δ. {advice}",
            )
        rotated = self.spectrum.rotated()
        turned = replace(self, spectrum=rotated).x(0)
        self._require(
            _close(x, self.spectrum.right @ turned, 1e-3),
            f"`linear = True`, but x does not turn with its basis, as under entrywise scaling or "
            f"smoothing. {advice}",
        )

    def _check_limit(self) -> None:
        limit, late = self.spectrum.solve(self.data), 40 * self.steps
        before, x = Runner(self.method, self.task(0)).iterates([late, 2 * late])
        self._require(
            _close(x, limit, 1e-2) or not _close(x, before, 1e-4),
            '`truncated = True` with `stop = "plateau"`, but x settles away from the truncated-SVD '
            "solution. Choose another stop.",
        )

    def _check_sparse(self) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import aslinearoperator

        matrix = self.task(0).matrix
        forms = {"a sparse matrix": csr_array(matrix)}
        if not self.method.needs_rows:
            forms["an operator (see `needs_rows`)"] = aslinearoperator(matrix)
        for name, form in forms.items():
            rule = f"`takes_sparse = True`, but {name} gives"
            spectrum = self.spectrum if self.method.stop == "direct" else None
            try:
                x = self.x(0, matrix=form, spectrum=spectrum)
            except InputError as error:
                raise _Refuted(self.method, f"{rule} an error. Remove the flag. {error}") from error
            self._require(_close(x, self.x(0), 1e-3), f"{rule} another x. Remove the flag.")


def _close(one: Array, other: Array, tolerance: float = 1e-6) -> bool:
    return bool(norm(one - other) <= tolerance * norm(one))
