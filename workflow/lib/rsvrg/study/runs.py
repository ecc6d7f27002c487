"""Stage: one run of one method, through all cells of a problem."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.draws import matlab
from rsvrg.draws.streams import generator
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import DIVERGED, Method, Task, is_user_defined
from rsvrg.methods._grid import marks
from rsvrg.methods.contract import Runner
from rsvrg.study.cells import Cells
from rsvrg.study.ending import early_ends
from rsvrg.study.system import System

AUTHORS_RUNS = 10
RECORD_UNIT, RECORD_GROWTH = 50, 0.005
RECORDS_PER_EPOCH = 20  # as for SGD at the paper's size, with a record every 50 steps
# A replay records every 50 steps up to here, well past the latest published k*, 2.8e6.
DENSE_STEPS = 4_000_000
SETTLED = 1e-8  # a truncated method ends at this relative distance from its limit
BATCH, BATCH_ENTRIES = 32, 1 << 15  # measure 32 iterates at a time, or more if they are short
LARGEST_BATCH = 1 << 19  # in entries: fewer at a time if they are long


@dataclass(frozen=True)
class Run:
    """The record of one run, with a row for each cell. A short row repeats its last entry."""

    epochs: Array
    squared_error: Array  # relative; infinite from where the iterates overflow
    diverged: Flags
    stop_epoch: Array  # where the discrepancy principle stopped; NaN if it did not
    stop_squared_error: Array


@dataclass(frozen=True)
class Replay:
    """One of the authors' runs of one cell."""

    steps: int  # the length of each of the cell's runs
    run: int
    seed: int = matlab.DEFAULT_SEED


@dataclass(frozen=True)
class Plan:
    method: Method
    stream: tuple[str | int, ...]  # names the random numbers
    max_epochs: float
    step_factor: float = 1.0
    replay: Replay | None = None
    near: float = 0.0  # a truncated method ends within this share of its limit's error
    ends_early: bool = False  # each cell ends once it is well past its least error and its stop

    def generator(self, size: int) -> np.random.Generator:
        replay = self.replay
        if replay and replay.run < AUTHORS_RUNS:
            return matlab.run_generator(size, replay.run, replay.steps, replay.seed)
        return generator(*self.stream)

    def steps(self, per_epoch: float) -> Any:
        """The step counts at which the error is recorded."""
        method = self.method
        last = max(1, int(min(self.max_epochs, method.study_epochs) * per_epoch))
        if method.stop == "direct":
            return [0, last]
        if not self.replay:
            unit = RECORD_UNIT if method.stochastic else 1
            if (
                is_user_defined(type(method)) or method.dealing.blocks
            ):  # one of its steps may be many rows
                unit = min(unit, max(1, int(per_epoch / RECORDS_PER_EPOCH)))
            return list(marks(last, unit, RECORD_GROWTH))
        last = min(last, self.replay.steps)
        later = list(marks(last, RECORD_UNIT, RECORD_GROWTH, DENSE_STEPS))
        return np.append(np.arange(0, min(last, DENSE_STEPS), RECORD_UNIT), later)


@dataclass(frozen=True)
class Setting:
    """Cells that share one sweep, in the coordinates that the method works in."""

    cells: Cells
    task: Task
    basis: Spectrum | None  # x = basis.right @ iterate; None where the iterate is x


def settings(
    plan: Plan, system: System, cells: Cells, levels: Integers | None
) -> Iterator[tuple[Integers, Setting]]:
    """Split the cells by the matrix that they run on; each sweep gets the same stream."""
    method, spectrum = plan.method, system.spectrum if system.decomposed else None
    groups: list[tuple[Integers, Spectrum | None]]
    if method.truncated:
        assert levels is not None and spectrum is not None
        groups = [(np.flatnonzero(levels == J), spectrum.head(J)) for J in np.unique(levels)]
    else:
        # In the singular basis a low rank shortens the rows, and the kernels can lag a small tail.
        groups = [(np.arange(len(cells)), spectrum if method.linear else None)]
    for members, basis in groups:
        group = cells.select(members)
        if plan.replay or not method.linear:
            group = group.separated()
        task = Task(
            matrix=basis.left * basis.values if basis else system.matrix,
            data=group.parts,
            rng=plan.generator(len(group.parts)),
            step_factor=plan.step_factor,
            noise_levels=np.full(group.parts.shape[1], np.nan) if method.linear else group.delta,
            spectrum=basis.rotated() if basis else spectrum,
            groups=system.groups if method.dealing.blocks else None,
        )
        yield members, Setting(group, task, basis)


def run(plan: Plan, system: System, cells: Cells, levels: Integers | None = None) -> Run:
    with np.errstate(over="ignore", invalid="ignore"):  # divergence is a result, not a fault
        sweeps = [(who, _sweep(plan, one)) for who, one in settings(plan, system, cells, levels)]
    length = max(sweep.epochs.shape[1] for _, sweep in sweeps)
    order = np.argsort(np.concatenate([members for members, _ in sweeps]))

    def joined(name: str) -> np.ndarray:
        parts = [getattr(sweep, name) for _, sweep in sweeps]
        if parts[0].ndim == 2:
            parts = [np.pad(part, [(0, 0), (0, length - part.shape[1])], "edge") for part in parts]
        return np.concatenate(parts)[order]

    return Run(**{name: joined(name) for name in vars(sweeps[0][1])})


class _Meter:
    """Measures a setting's iterates, one or a stack of them, for each cell."""

    def __init__(self, setting: Setting) -> None:
        self.cells, self.task = setting.cells, setting.task
        self.truths, self.unreachable = self.cells.truths, np.zeros(len(self.cells))
        self.size = self.cells.squared_norms(self.truths)
        if basis := setting.basis:
            self.truths = basis.right.T @ self.truths
            outside = self.cells.truths - basis.right @ self.truths
            self.unreachable = self.cells.squared_norms(outside)

    def squared_error(self, x: Array) -> Array:
        return self.relative(self.cells.squared_norms(x - self.truths))

    def relative(self, squared_distances: Array) -> Array:
        squares = (squared_distances + self.unreachable) / self.size
        return np.where(np.isnan(squares), np.inf, squares)

    def residual(self, x: Array) -> Array:
        if x.ndim == 3 and not isinstance(self.task.matrix, np.ndarray):
            return np.array([self.residual(one) for one in x])
        return np.sqrt(self.cells.squared_norms(self.task.matrix @ x - self.task.data))


def _sweep(plan: Plan, setting: Setting) -> Run:
    method, task, cells = plan.method, setting.task, setting.cells
    meter, per_epoch = _Meter(setting), Runner(method, task).steps_per_epoch()
    steps = plan.steps(per_epoch)
    stop = _closed_form_stop(method, setting, steps[-1]) if method.stop == "discrepancy" else None
    watch = method.stop == "discrepancy" and stop is None
    epochs = np.array(steps) / per_epoch
    ends = partial(early_ends, method, cells, epochs) if plan.ends_early else None
    if plan.replay and not method.truncated and method.stop == "minimum":
        errors, residuals, final = _record_densely(method, meter, steps)
    else:
        errors, residuals, final = _record(method, meter, steps, watch, plan.near, ends)
    if stop is None:
        reached = residuals <= method.discrepancy_factor * cells.delta
        first, found = reached.argmax(axis=0), reached.any(axis=0)
        stop = np.where(found, [np.array(steps)[first], errors[first, range(len(cells))]], np.nan)
    bounded = meter.residual(final) <= DIVERGED * np.sqrt(cells.squared_norms(task.data))
    last = ends(errors, residuals) if ends else np.full(len(cells), len(steps))
    kept = np.minimum(np.arange(len(steps)), last[:, None])
    curves = epochs[kept], np.take_along_axis(errors.T, kept, axis=1)
    return Run(*curves, ~bounded, stop[0] / per_epoch, stop[1])


def _record(
    method: Method,
    meter: _Meter,
    steps: list[int],
    watch_residual: bool,
    near: float = 0.0,
    ends: Callable[[Array, Array], Integers] | None = None,
) -> tuple[Array, Array, Array]:
    """Squared errors and residuals, one row per entry of `steps`, and the last iterate."""
    cells, task = meter.cells, meter.task
    errors, residuals = np.full((2, len(steps), len(cells)), np.inf)
    settled = np.zeros(errors.shape, bool)
    limit = task.spectrum.solve(task.data) if method.truncated and task.spectrum else None
    if limit is not None:
        allowed = near**2 * meter.squared_error(limit) * meter.size
        allowed = np.maximum(allowed, SETTLED**2 * cells.squared_norms(limit))
    start = 0
    for x in _stacks(Runner(method, task).iterates(steps), task.matrix.shape[1]):
        rows = slice(start, start + len(x))
        errors[rows] = meter.squared_error(x)
        if watch_residual:
            residuals[rows] = meter.residual(x)
        if limit is not None:
            arrived = cells.squared_norms(x - limit) <= allowed
            settled[rows] = np.logical_or.accumulate(arrived) | settled[start - 1]
        if settled[rows][-1].all() or np.isinf(errors[rows][-1]).all():
            break
        start += len(x)
        if ends and ends(errors[:start], residuals[:start]).max() < start:
            break
    if limit is not None:
        errors = np.where(np.logical_or.accumulate(settled), meter.squared_error(limit), errors)
    return errors, residuals, x[-1]


def _record_densely(method: Method, meter: _Meter, steps: list[int]) -> tuple[Array, Array, Array]:
    """As `_record`, for one cell whose iterates are too many to form."""
    iterates = Runner(method, meter.task).iterates(steps)
    if not hasattr(iterates, "squared_distances"):
        return _record(method, meter, steps, False)
    distances, final = iterates.squared_distances(meter.truths)
    errors = meter.relative(distances[:, None])
    return errors, np.full(errors.shape, np.inf), final


def _stacks(iterates: Iterator[Array], unknowns: int) -> Iterator[Array]:
    if stack := getattr(iterates, "stack", None):
        while len(x := stack(max(BATCH, BATCH_ENTRIES // max(64, unknowns)))):
            yield x
    else:
        count = np.clip(LARGEST_BATCH // unknowns, 1, BATCH)
        while batch := [np.array(x, order="C") for x in islice(iterates, count)]:
            yield np.stack(batch)


def _closed_form_stop(method: Method, setting: Setting, last: int) -> Array | None:
    """Each cell's exact stopping step and its squared error, if the method can tell them."""
    cells = setting.cells.separated()
    task = replace(setting.task, data=cells.parts, noise_levels=cells.delta)
    steps = Runner(method, task).discrepancy_steps(last)
    if steps is None:
        return None
    distinct, position = np.unique(steps, return_inverse=True)
    meter = _Meter(setting)
    iterates = Runner(method, setting.task).iterates(distinct)
    errors = np.array([meter.squared_error(x) for x in iterates])
    return np.where(steps <= last, [steps, errors[position, range(len(cells))]], np.nan)
