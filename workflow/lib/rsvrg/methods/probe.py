"""Try a user's method on a tiny system, before anything long depends on what it claims."""

import sys
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.linalg import norm, qr

from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.errors import InputError
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import Method, Task, is_user_defined, source_of
from rsvrg.methods.contract import Breach, Runner

# If a method raises an error on one of these shapes, it is tried on the next.
USUAL_SHAPE = (48, 36)
TALL_SHAPE = (1200, 36)  # for a method that needs a batch of many rows
SQUARE_SHAPE = (64, 64)  # for one that needs the problem's own matrix to be square

SIDES = 3  # right-hand sides, where the claims are tested
NOISE = 0.01  # the standard deviation of the noise
STEP_FACTOR = 0.5
EPOCHS = 4  # of a trial run, but within the next three numbers of steps
FEWEST_STEPS = 6
FEWEST_STOCHASTIC_STEPS = 40
MOST_STEPS = 150
SEEDS = 12  # for a stochastic method whose draws depend on what is varied

Trial = Callable[[int], Array]  # from a seed to an iterate


def probe(method: Method, flags: bool = True) -> None:
    """Refuse a user's method that breaks a rule. A built-in method is not tried.

    Parameters
    ----------
    method : Method
    flags : bool
        Also test what its attributes claim. The study relies on those, but `solve` does not.

    Raises
    ------
    InputError
        It names the method's file and the rule.
    """
    if not is_user_defined(type(method)):
        return
    if not flags and method._has_passed_probe:
        return
    if method.proximal_term is not None:  # that is our code, and its shape fits no tiny system
        method = copy(method)
        method.proximal_term = None

    shapes = [USUAL_SHAPE, TALL_SHAPE]
    gets_narrow_matrix = flags and (method.linear or method.truncated)
    if not gets_narrow_matrix:
        shapes.append(SQUARE_SHAPE)

    errors = []
    for shape in shapes:
        try:
            with np.errstate(all="ignore"):
                _TinySystem.of(method, shape, sides=SIDES if flags else 1).check(flags)
        except _Refuted:
            raise
        except InputError as error:
            errors.append(error)
        else:
            method._has_passed_probe = True
            return
    raise errors[0]


class _Refuted(Breach):
    """A broken rule that is final: the probe does not go on to a matrix of another shape."""


@dataclass(frozen=True)
class _TinySystem:
    """A well-conditioned system with a little noise, and the checks of one method on it."""

    method: Method
    spectrum: Spectrum
    data: Array
    steps: int = 0  # of a trial run

    @classmethod
    def of(cls, method: Method, shape: tuple[int, int], sides: int) -> Self:
        rows, columns = shape
        rng = generator("probe")
        left = qr(rng.standard_normal((rows, columns))).Q
        right = qr(rng.standard_normal((columns, columns))).Q
        values = np.append(1.0, np.linspace(0.6, 0.2, columns - 1))
        data = (left * values) @ rng.standard_normal((columns, sides))
        data += NOISE * rng.standard_normal(data.shape)

        spectrum = Spectrum(left, values, right)
        if method.truncated:
            spectrum = spectrum.rotated()
        system = cls(method, spectrum, data)

        steps_per_epoch = Runner(method, system.task(0)).steps_per_epoch()
        fewest = FEWEST_STOCHASTIC_STEPS if method.stochastic else FEWEST_STEPS
        return replace(system, steps=int(np.clip(EPOCHS * steps_per_epoch, fewest, MOST_STEPS)))

    def task(self, seed: int, **changes: Any) -> Task:
        spectrum = self.spectrum
        rows, sides = self.data.shape
        task = Task(
            matrix=spectrum.left * spectrum.values @ spectrum.right.T,
            data=self.data,
            rng=generator(seed),
            step_factor=STEP_FACTOR,
            noise_levels=np.full(sides, NOISE * np.sqrt(rows)),
            spectrum=spectrum,
        )
        return replace(task, **changes)

    def last_x(self, seed: int, marks: Sequence[int] = (), **changes: Any) -> Array:
        """The end of a trial run, with these changes to its task."""
        runner = Runner(self.method, self.task(seed, **changes))
        iterates = list(runner.iterates(marks or [0, self.steps]))
        return iterates[-1]

    def check(self, flags: bool) -> None:
        if not np.isfinite(self.last_x(0)).all():
            return  # divergence is a result, and leaves nothing to compare
        self._check_marks()
        if not flags:
            return

        self._check_randomness()
        self._check_columns()
        if self.method.linear:
            self._check_linear()
        if self.method.stop == "plateau":
            self._check_limit()
        if self.method.takes_sparse and not self.method.truncated:
            self._check_sparse()

    def _require(self, holds: bool, rule: str) -> None:
        if not holds:
            raise _Refuted(self.method, rule)

    def _agree(self, first: Trial, second: Trial) -> bool:
        """Whether two trials give the same x, or for a method that draws, the same mean."""
        x = first(0)
        if _is_close(x, second(0), 1e-4):
            return True
        if not self.method.stochastic:
            never_varies = _is_close(x, first(0)) and _is_close(x, first(1))
            if never_varies:
                return False

        first_runs = np.array([first(seed) for seed in range(SEEDS)])
        second_runs = np.array([second(seed) for seed in range(SEEDS)])
        difference = norm(first_runs.mean(axis=0) - second_runs.mean(axis=0))
        variance = np.sum(first_runs.var(axis=0) + second_runs.var(axis=0))
        standard_error = np.sqrt(variance / SEEDS)
        return bool(difference <= 3 * standard_error)

    def _check_marks(self) -> None:
        with_every_mark = partial(self.last_x, marks=range(self.steps + 1))
        self._require(
            self._agree(self.last_x, with_every_mark),
            f"x after {self.steps} steps depends on the marks before it. A mark counts steps from "
            "the start: take `mark - done` steps to reach it.",
        )
        if self.method.stop == "direct":
            at_the_start = partial(self.last_x, marks=[0])
            self._require(
                self._agree(self.last_x, at_the_start),
                '`stop = "direct"`, but x changes from mark to mark. Choose another stop.',
            )

    def _check_randomness(self) -> None:
        x = self.last_x(0)
        self._require(
            _is_close(x, self.last_x(0)),
            "two runs with one seed differ. Draw only from task.rng, and keep no state on self.",
        )

        rng = generator(1)
        x_of_other_seed = self.last_x(1, rng=rng)
        if self.method.stochastic:
            has_drawn = rng.random() != generator(1).random()
            if not has_drawn and _is_close(x, x_of_other_seed):
                raise Breach(
                    self.method,
                    "`stochastic = True`, but it never draws from task.rng. Draw from it, or "
                    "remove the flag.",
                )
        elif not _is_close(x, x_of_other_seed, 1e-3):  # its one run is still valid, so only warn
            advice = "x depends on task.rng, but only one run is made. Set `stochastic = True`."
            print(f"warning: {source_of(type(self.method))}: {advice}", file=sys.stderr)

    def _check_columns(self) -> None:
        other_neighbours = np.column_stack([self.data[:, 0], 30 * self.data[::-1, 1:]])

        def first_column(seed: int, data: Array = self.data) -> Array:
            return self.last_x(seed, data=data)[:, 0]

        self._require(
            self._agree(first_column, partial(first_column, data=other_neighbours)),
            "one column of x depends on the other columns of task.data. Each is a system of its "
            "own: take sums and norms with axis=0.",
        )

    def _check_linear(self) -> None:
        advice = "Set `linear = False`: otherwise the study would report wrong errors."
        x = self.last_x(0)

        unknown_noise = np.full(SIDES, np.nan)
        for size in (1e-4, 1.0, 1e4):
            mixing = size * np.array([[1, 0, 2], [0, -1, -3], [0, 0, 0.5]])
            x_of_mixture = self.last_x(0, data=self.data @ mixing, noise_levels=unknown_noise)
            self._require(
                _is_close(x @ mixing, x_of_mixture),
                f"`linear = True`, but x is not linear in the data, or depends on δ. {advice}",
            )

        in_singular_basis = replace(self, spectrum=self.spectrum.rotated()).last_x(0)
        self._require(
            _is_close(x, self.spectrum.right @ in_singular_basis, 1e-3),
            f"`linear = True`, but x does not turn with its basis, as under entrywise scaling or "
            f"smoothing. {advice}",
        )

    def _check_limit(self) -> None:
        late = 40 * self.steps
        earlier_x, x = Runner(self.method, self.task(0)).iterates([late, 2 * late])
        has_arrived = _is_close(x, self.spectrum.solve(self.data), 1e-2)
        has_settled = _is_close(x, earlier_x, 1e-4)
        self._require(
            has_arrived or not has_settled,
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

        spectrum = self.spectrum if self.method.stop == "direct" else None
        for name, form in forms.items():
            rule = f"`takes_sparse = True`, but {name} gives"
            try:
                x = self.last_x(0, matrix=form, spectrum=spectrum)
            except InputError as error:
                raise _Refuted(self.method, f"{rule} an error. Remove the flag. {error}") from error
            self._require(_is_close(x, self.last_x(0), 1e-3), f"{rule} another x. Remove the flag.")


def _is_close(x: Array, other: Array, tolerance: float = 1e-6) -> bool:
    return bool(norm(x - other) <= tolerance * norm(x))
