"""The run length of each cell: the round number of steps for which both e* and k* come out.

A length decides where runs 1 to 9 start in the stream, so each candidate is an experiment of its
own. All are screened on the leading triplets up to the published k*. The few that pass are run on
the whole matrix, well past it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import PROBLEMS, PROTOCOL
from rsvrg.draws.matlab import DEFAULT_SEED
from rsvrg.methods import load_method
from rsvrg.recover.levels import fitting_levels
from rsvrg.recover.published import PublishedTable, listed
from rsvrg.study.cells import Cells
from rsvrg.study.digits import prints_as
from rsvrg.study.outcome import OK, Outcome, outcome, plateau_targets
from rsvrg.study.runs import RECORD_UNIT, Plan, Replay, run, settings
from rsvrg.study.system import System

MANTISSAS = (10, 12, 15, 16, 20, 25, 30, 40, 50, 60, 70, 80, 90)
CANDIDATES = [m * 10**e for e in range(3, 8) for m in MANTISSAS if m * 10**e <= 5e8]
OTHER_SEEDS = range(1, 4)
# The screen drops triplets below this share of σ_1. That moves an error by less than the slack.
SCREEN_CUT, SCREEN_SLACK = 1e-5, 2e-4
HALF_A_DIGIT = 5e-3  # the most that printing three digits changes a value
PAST_K_STAR = 20_000  # a confirming run lasts twice the published k*, and this many steps


@dataclass(frozen=True)
class Trial:
    """One method on one cell, with the two values that it should give."""

    system: System
    plan: Plan
    cell: Cells
    levels: Integers | None
    target: Array | None
    e_star: float
    k_star: float
    per_epoch: float
    seed: int

    @property
    def stop(self) -> int:
        return RECORD_UNIT * round(self.k_star * self.per_epoch / RECORD_UNIT)

    def curve(self, system: System, length: int, steps: int) -> Outcome:
        plan = replace(self.plan, max_epochs=(steps + 0.5) / self.per_epoch)
        replays = (Replay(length, number, self.seed) for number in range(PROTOCOL["runs"]))
        runs = (run(replace(plan, replay=one), system, self.cell, self.levels) for one in replays)
        return outcome(plan.method.stop, runs, self.target)

    def screen(self, length: int) -> tuple[bool, bool]:
        """Whether the printed e* and k* are still possible, from the curve up to k*."""
        whole = self.system.spectrum
        head = whole.head(int(np.sum(whole.values > SCREEN_CUT * whole.values[0])))
        leading = System.holding(self.system.matrix, head)
        (error,) = self.curve(leading, length, self.stop).error
        if self.target is None:
            at_stop = error[-1] <= (1 + SCREEN_SLACK) * error.min()
        else:
            at_stop = error[-1] <= self.target[0] < error[-2]
        return abs(error[-1] / self.e_star - 1) <= HALF_A_DIGIT + SCREEN_SLACK, at_stop

    def confirm(self, length: int) -> tuple[bool, bool]:
        """Whether e* and k* print as published."""
        found = self.curve(self.system, length, 2 * self.stop + PAST_K_STAR)
        ok = found.status[0] == OK
        return (
            ok and prints_as(found.e_star[0], self.e_star, "e_star"),
            ok and prints_as(found.k_star[0], self.k_star, "k_star"),
        )

    def search(self, lengths: Sequence[int]) -> tuple[list[int], list[int]]:
        """The lengths that give both values; and if there are none, those that give k* alone."""
        screened = {length: self.screen(length) for length in lengths}
        confirmed = {K: self.confirm(K) for K, passed in screened.items() if all(passed)}
        if both := [K for K, matches in confirmed.items() if all(matches)]:
            return both, []
        possible = (K for K, (_, at_stop) in screened.items() if at_stop)
        return [], [K for K in possible if (confirmed.get(K) or self.confirm(K))[1]]


def trials(table: PublishedTable, name: str, seed: int = DEFAULT_SEED) -> Iterator[Trial | None]:
    """Yield a trial for each cell, or None if the paper has no row or no J has its limit."""
    cells, method, system = table.cells(seed), load_method(name), table.system
    plan = Plan(method, (), PROTOCOL["max_epochs"], PROBLEMS[table.problem].step_factor)
    landweber, limits = table.landweber(cells)[0], table.limits(cells)
    rows, fits = table.printed(cells, name).itertuples(), fitting_levels(table, table.cells())
    for index, (row, fitting) in enumerate(zip(rows, fits, strict=True)):
        if np.isnan(row.e_star + row.k_star) or (method.truncated and not len(fitting)):
            yield None
            continue
        cell, levels, target = cells.select(np.array([index])), None, None
        if method.truncated:
            levels = fitting[:1]
            target = plateau_targets(landweber[[index]], limits[levels - 1, index], True)
        ((_, setting),) = settings(plan, system, cell, levels)
        per_epoch = method.steps_per_epoch(setting.task)
        yield Trial(system, plan, cell, levels, target, row.e_star, row.k_star, per_epoch, seed)


def recover_lengths(
    table: PublishedTable, method: str, shipped: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """Search each cell's length, and only then compare with the `shipped` (ν, ε, steps)."""
    cells, rows = table.cells(), []
    for trial in trials(table, method):
        tried = [K for K in CANDIDATES if trial and trial.stop < K]
        both, stop_only = trial.search(tried) if trial else ([], [])
        rows.append(
            {"tried": len(tried), "fits": len(both), "fitting": listed(both)}
            | {"k_star_only": listed(stop_only)}
        )
    found = table.keys(cells).assign(method=method).join(pd.DataFrame(rows))
    ours = _by_cell(cells, shipped)
    agrees = [str(K) in fitting.split() for K, fitting in zip(ours, found.fitting, strict=True)]
    return found.assign(shipped=ours, agrees=agrees)


def runs_on_other_seeds(
    table: PublishedTable, method: str, shipped: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """Whether e* and k* come out at the shipped length when MATLAB starts from another seed."""
    cells, frames = table.cells(), []
    for seed in OTHER_SEEDS:
        matches = [
            bool(trial and trial.stop < K and all(trial.screen(K)) and all(trial.confirm(K)))
            for trial, K in zip(trials(table, method, seed), _by_cell(cells, shipped), strict=True)
        ]
        frames.append(table.keys(cells).assign(method=method, seed=seed, matches=matches))
    return pd.concat(frames)


def _by_cell(cells: Cells, lengths: Sequence[Sequence[float]]) -> list[int]:
    known = {(nu, epsilon): int(steps) for nu, epsilon, steps in lengths}
    return [known.get(cell, 0) for cell in zip(cells.nu, cells.epsilon, strict=True)]
