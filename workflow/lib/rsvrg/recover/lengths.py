"""Recover each cell's run length: the round number of steps for which both e* and k* come out.

The ten runs of a cell follow each other in MATLAB's stream of random numbers. So the length decides
where runs 1 to 9 start, and each candidate is an experiment of its own. The search has two stages.
It screens every candidate cheaply, on the leading triplets and only up to the published k*. It then
confirms the few that pass, on the whole matrix and well past k*.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import PROBLEMS, PROTOCOL
from rsvrg.draws.matlab import DEFAULT_SEED
from rsvrg.methods import load_method
from rsvrg.recover.levels import fitting_levels
from rsvrg.recover.published import PublishedTable, space_separated
from rsvrg.study.cells import Cells
from rsvrg.study.digits import prints_as
from rsvrg.study.outcome import OK, Outcome, outcome, plateau_targets
from rsvrg.study.plan import RECORD_UNIT, Plan, Replay
from rsvrg.study.runs import run
from rsvrg.study.sweeps import split_into_sweeps
from rsvrg.study.system import System

# A candidate is one of these times a power of ten, from 1e4 steps up to MAX_LENGTH.
MANTISSAS = (10, 12, 15, 16, 20, 25, 30, 40, 50, 60, 70, 80, 90)
MAX_LENGTH = 5e8
OTHER_SEEDS = range(1, 4)  # They show how often a published pair comes out by chance.

SCREEN_CUT = 1e-5  # The screen drops the triplets below this share of σ_1.
SCREEN_SLACK = 2e-4  # Dropping them changes an error by less than this share.
HALF_A_DIGIT = 5e-3  # Printing three digits changes a value by at most this share.
PAST_K_STAR = 20_000  # A confirming run lasts twice the published k*, and this many more steps.


def _round_lengths() -> list[int]:
    lengths = []
    for exponent in range(3, 8):
        lengths += [mantissa * 10**exponent for mantissa in MANTISSAS]
    return [length for length in lengths if length <= MAX_LENGTH]


CANDIDATES = _round_lengths()


class Match(NamedTuple):
    """Which of the two published values a run length gives."""

    e_star: bool
    k_star: bool

    @property
    def both(self) -> bool:
        return self.e_star and self.k_star


@dataclass(frozen=True)
class Trial:
    """One method on one cell, with the two published values that it should give."""

    system: System
    plan: Plan
    cell: Cells  # It holds a single cell.
    levels: Integers | None  # that cell's J, if the method truncates
    target: Array | None  # the error that the plateau must stay under, if the method truncates
    e_star: float
    k_star: float  # in epochs
    steps_per_epoch: float
    seed: int  # of MATLAB's generator

    @property
    def stop_step(self) -> int:
        """The recorded step that is nearest to the published k*."""
        return RECORD_UNIT * round(self.k_star * self.steps_per_epoch / RECORD_UNIT)

    def replay(self, system: System, length: int, steps: int) -> Outcome:
        """Make the first `steps` steps of each of the authors' runs, if a run has this `length`."""
        # The half step keeps rounding from losing the last step when epochs become steps again.
        max_epochs = (steps + 0.5) / self.steps_per_epoch
        plans = [
            replace(self.plan, max_epochs=max_epochs, replay=Replay(length, number, self.seed))
            for number in range(PROTOCOL["runs"])
        ]
        runs = (run(plan, system, self.cell, self.levels) for plan in plans)
        return outcome(self.plan.method.stop, runs, self.target)

    def screen(self, length: int) -> Match:
        """Whether the published e* and k* are still possible, judged by the curve up to k*."""
        spectrum = self.system.spectrum
        rank = int(np.sum(spectrum.values > SCREEN_CUT * spectrum.values[0]))
        truncated = System.holding(self.system.matrix, spectrum.head(rank))
        (errors,) = self.replay(truncated, length, self.stop_step).error

        if self.target is None:
            # k* is the minimum, so no earlier error may be smaller.
            could_stop = errors[-1] <= (1 + SCREEN_SLACK) * errors.min()
        else:
            # k* starts the plateau, so the error must have just fallen to the target.
            could_stop = errors[-1] <= self.target[0] < errors[-2]

        deviation = abs(errors[-1] / self.e_star - 1)
        return Match(e_star=deviation <= HALF_A_DIGIT + SCREEN_SLACK, k_star=could_stop)

    def confirm(self, length: int) -> Match:
        """Whether e* and k* print as published, judged by a longer run on the whole matrix."""
        result = self.replay(self.system, length, 2 * self.stop_step + PAST_K_STAR)
        if result.status[0] != OK:
            return Match(e_star=False, k_star=False)
        return Match(
            e_star=prints_as(result.e_star[0], self.e_star, "e_star"),
            k_star=prints_as(result.k_star[0], self.k_star, "k_star"),
        )

    def search(self, lengths: Sequence[int]) -> tuple[list[int], list[int]]:
        """Find the lengths that give the published values.

        Parameters
        ----------
        lengths : sequence of int
            The candidates.

        Returns
        -------
        fitting : list of int
            Those that give both e* and k*.
        k_star_only : list of int
            Those that give k* alone. They are sought only if none gives both.
        """
        screened = {length: self.screen(length) for length in lengths}
        confirmed = {length: self.confirm(length) for length in lengths if screened[length].both}
        fitting = [length for length, match in confirmed.items() if match.both]
        if fitting:
            return fitting, []

        # The printed e* may be a misprint, so look again with k* alone.
        k_star_only = []
        for length in lengths:
            if not screened[length].k_star:
                continue
            if length not in confirmed:
                confirmed[length] = self.confirm(length)
            if confirmed[length].k_star:
                k_star_only.append(length)
        return [], k_star_only


def trials(table: PublishedTable, name: str, seed: int = DEFAULT_SEED) -> Iterator[Trial | None]:
    """Set up one method on each cell of a table.

    Parameters
    ----------
    table : PublishedTable
        The published values of one problem.
    name : str
        The method.
    seed : int
        The seed of MATLAB's generator, for the noise and the rows.

    Yields
    ------
    Trial or None
        It is None if the paper has no values for the cell, or if the method truncates and no J
        gives the printed limit.
    """
    method = load_method(name)
    plan = Plan(
        method=method,
        stream=(),  # A replay takes its random numbers from MATLAB's generator.
        max_epochs=PROTOCOL["max_epochs"],
        step_factor=PROBLEMS[table.problem].step_factor,
    )
    cells = table.cells(seed)
    landweber_errors, _ = table.landweber(cells)
    limit_errors = table.limits(cells)
    # J is always the one that fits on the authors' noise, whatever the seed of this trial.
    fitting = fitting_levels(table, table.cells())

    for index, printed in enumerate(table.printed(cells, name).itertuples()):
        is_unpublished = np.isnan(printed.e_star) or np.isnan(printed.k_star)
        lacks_level = method.truncated and len(fitting[index]) == 0
        if is_unpublished or lacks_level:
            yield None
            continue

        cell = cells.select(np.array([index]))
        levels = None
        target = None
        if method.truncated:
            levels = fitting[index][:1]  # If several J fit, take the smallest.
            limit_error = limit_errors[levels - 1, index]
            target = plateau_targets(landweber_errors[[index]], limit_error, as_printed=True)

        # One cell has one sweep.
        ((_, sweep),) = split_into_sweeps(plan, table.system, cell, levels)
        yield Trial(
            system=table.system,
            plan=plan,
            cell=cell,
            levels=levels,
            target=target,
            e_star=printed.e_star,
            k_star=printed.k_star,
            steps_per_epoch=method.steps_per_epoch(sweep.task),
            seed=seed,
        )


def recover_lengths(
    table: PublishedTable, method: str, shipped: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """Search for one method's run length in each cell.

    Parameters
    ----------
    table : PublishedTable
        The published values of one problem.
    method : str
        The method's name.
    shipped : sequence of (ν, ε, steps)
        The lengths of the config. They play no part in the search, and are only compared with it.

    Returns
    -------
    DataFrame
        A row for each cell. `tried` counts the candidates, and `fits` those that give both values.
        `fitting` and `k_star_only` list what `Trial.search` returns. `agrees` says whether the
        `shipped` length fits.
    """
    cells = table.cells()
    shipped_lengths = _length_of_each_cell(cells, shipped)

    rows = []
    for trial, shipped_length in zip(trials(table, method), shipped_lengths, strict=True):
        candidates: list[int] = []
        fitting: list[int] = []
        k_star_only: list[int] = []
        if trial is not None:
            candidates = [length for length in CANDIDATES if length > trial.stop_step]
            fitting, k_star_only = trial.search(candidates)

        row = {
            "method": method,
            "tried": len(candidates),
            "fits": len(fitting),
            "fitting": space_separated(fitting),
            "k_star_only": space_separated(k_star_only),
            "shipped": shipped_length,
            "agrees": shipped_length in fitting,
        }
        rows.append(row)
    return table.keys(cells).join(pd.DataFrame(rows))


def runs_on_other_seeds(
    table: PublishedTable, method: str, shipped: Sequence[Sequence[float]]
) -> pd.DataFrame:
    """Test whether e* and k* also come out when MATLAB starts from another seed.

    Parameters
    ----------
    table : PublishedTable
        The published values of one problem.
    method : str
        The method's name.
    shipped : sequence of (ν, ε, steps)
        The run lengths to use.

    Returns
    -------
    DataFrame
        A row for each seed and cell, in which `matches` says whether both values come out.
    """
    cells = table.cells()
    lengths = _length_of_each_cell(cells, shipped)

    frames = []
    for seed in OTHER_SEEDS:
        pairs = zip(trials(table, method, seed), lengths, strict=True)
        matches = [_gives_both_values(trial, length) for trial, length in pairs]
        frames.append(table.keys(cells).assign(method=method, seed=seed, matches=matches))
    return pd.concat(frames)


def _gives_both_values(trial: Trial | None, length: int) -> bool:
    if trial is None or length <= trial.stop_step:
        return False
    return bool(trial.screen(length).both and trial.confirm(length).both)


def _length_of_each_cell(cells: Cells, lengths: Sequence[Sequence[float]]) -> list[int]:
    """Look up each cell among rows of (ν, ε, steps). A cell without a row gets 0."""
    known = {(nu, epsilon): int(steps) for nu, epsilon, steps in lengths}
    return [known.get(cell, 0) for cell in zip(cells.nu, cells.epsilon, strict=True)]
