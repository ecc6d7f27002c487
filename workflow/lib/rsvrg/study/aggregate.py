"""Stage: gather all runs into the summary, the results of each draw and run, and the curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.config.settings import MethodFacts
from rsvrg.methods._grid import marks
from rsvrg.pipeline.frames import CELL, DRAWS, RUNS
from rsvrg.pipeline.storage import load_record
from rsvrg.study.cells import Cells
from rsvrg.study.levels import Levels
from rsvrg.study.outcome import EPOCH_LIMIT, OK, Outcome, outcome, plateau_targets, stop_of_run
from rsvrg.study.parts import each_part
from rsvrg.study.plan import DENSE_STEPS, RECORD_GROWTH, RECORD_UNIT
from rsvrg.study.runs import Run
from rsvrg.study.spread import Curve, mean_curve, summarize


@dataclass(frozen=True)
class Results:
    """The study's tables. The first three are ordered by problem, cell, method, draw and run.

    Attributes
    ----------
    summary : DataFrame
        A row for each cell and method.
    draws : DataFrame
        A row for each of those and each noise draw.
    runs : DataFrame
        A row for each of those and each run.
    curves : DataFrame
        A row for each point of each cell's and method's error curve.
    """

    summary: pd.DataFrame
    draws: pd.DataFrame
    runs: pd.DataFrame
    curves: pd.DataFrame


class _Plateau(NamedTuple):
    """What Landweber's method sets for the plateau rule, in each cell."""

    targets: Array
    is_too_easy: Flags  # Landweber's run was cut short.


class _Stops(NamedTuple):
    """The results of one method on one problem, by the position of the cell."""

    draws: pd.DataFrame
    runs: pd.DataFrame
    curves: dict[int, Curve]


def aggregate(
    problems: Sequence[str],
    methods: Mapping[str, MethodFacts],
    files: Mapping[str, Sequence[str]],
    replays: bool = False,
    draws: int = 1,
) -> Results:
    """Apply the stopping rules to all runs.

    Parameters
    ----------
    problems : sequence of str
        The names of the problems.
    methods : mapping of str to MethodFacts
        The methods, by name.
    files : mapping of str to sequence of str
        The paths of the inputs. For each problem P and method M it has the keys "cells/P" and
        "runs/P/M". If a method truncates it also has "levels/P", and if one stops at a plateau it
        has "yardstick/P" for the run of Landweber's method that sets the plateau's target.
    replays : bool
        Whether the authors' runs are replayed. A plateau's target is then rounded as theirs was.
    draws : int
        How many of the noise draws to take, from the first on.

    Returns
    -------
    Results
    """
    draw_tables = []
    run_tables = []
    curve_tables: list[pd.DataFrame] = []
    needs_levels = any(method.truncated for method in methods.values())

    for problem in problems:
        cells = load_record(files[f"cells/{problem}"][0], Cells)
        levels = load_record(files[f"levels/{problem}"][0], Levels) if needs_levels else None

        # Every table here is indexed by the cell's position, which the joins go by.
        keys = pd.DataFrame({"nu": cells.nu, "epsilon": cells.epsilon, "draw": cells.draw})
        keys = keys[keys.draw < draws].assign(problem=problem)

        problem_draws = []
        problem_runs = []
        for name, method in methods.items():
            plateau = None
            if levels is not None and method.stop == "plateau":
                plateau = _plateau(files[f"yardstick/{problem}"], levels, replays)
            stops = _stops(method.stop, files[f"runs/{problem}/{name}"], plateau)

            facts = pd.DataFrame({"delta": cells.delta})
            if levels is not None and method.truncated:
                facts = facts.assign(truncation=levels.truncation, e_limit=levels.e_limit)
            named = keys.assign(method=name)
            problem_draws.append(named.join(facts).join(stops.draws))
            problem_runs.append(named.join(stops.runs))
            curve_tables += _mean_curves(named, stops.curves)
        draw_tables.append(_by_cell(problem_draws, within_method=["draw"]))
        run_tables.append(_by_cell(problem_runs, within_method=["draw", "run"]))

    all_draws = pd.concat(draw_tables).reindex(columns=DRAWS).astype({"truncation": "Int64"})
    return Results(
        summary=summarize(all_draws),
        draws=all_draws,
        runs=pd.concat(run_tables)[RUNS],
        curves=pd.concat(curve_tables),
    )


def _parts_of_all_runs(paths: Sequence[str]) -> Iterator[tuple[Integers, list[Run]]]:
    """Yield the positions of each part's cells, and its runs. Every file has the same parts."""
    for same_part in zip(*map(each_part, paths), strict=True):
        members, _ = same_part[0]
        yield members, [run for _, run in same_part]


def _plateau(landweber_paths: Sequence[str], levels: Levels, replays: bool) -> _Plateau:
    landweber = _stops("discrepancy", landweber_paths).draws.sort_index()
    targets = plateau_targets(landweber.e_star.to_numpy(), levels.e_limit, as_printed=replays)
    return _Plateau(targets, is_too_easy=(landweber.status != OK).to_numpy())


def _stops(stop: str, paths: Sequence[str], plateau: _Plateau | None = None) -> _Stops:
    """Apply the stopping rule to one part after another."""
    draw_tables = []
    run_tables = []
    curves: dict[int, Curve] = {}
    for members, runs in _parts_of_all_runs(paths):
        if plateau is None:
            result = outcome(stop, runs)
        else:
            result = outcome(stop, runs, plateau.targets[members])
            is_in_doubt = plateau.is_too_easy[members] & (result.status == OK)
            result = replace(result, status=np.where(is_in_doubt, EPOCH_LIMIT, result.status))

        columns = {"e_star": result.e_star, "k_star": result.k_star, "status": result.status}
        table = pd.DataFrame(columns, index=members)
        draw_tables.append(table)
        for number, run in enumerate(runs):
            error, epoch = stop_of_run(stop, run, result)
            run_tables.append(table.assign(e_star=error, k_star=epoch, run=number))
        curves.update(zip(members, _curves(result), strict=True))
    return _Stops(pd.concat(draw_tables), pd.concat(run_tables), curves)


def _by_cell(tables: Sequence[pd.DataFrame], within_method: list[str]) -> pd.DataFrame:
    """Join the methods' tables, and sort by cell, by method and then by these columns."""
    in_order = [table.sort_values(within_method) for table in tables]
    return pd.concat(in_order).sort_values(["nu", "epsilon"], kind="stable")


def _mean_curves(keys: pd.DataFrame, curves: Mapping[int, Curve]) -> Iterator[pd.DataFrame]:
    """Tabulate each cell's curve, as the mean over the draws that `keys` has."""
    names = [*CELL, "method"]
    for values, draws in keys.groupby(names, sort=False):
        curve = mean_curve([curves[position] for position in draws.index])
        yield pd.DataFrame(dict(zip(names, values, strict=True)), index=curve.index).join(curve)


def _curves(result: Outcome) -> list[Curve]:
    """Take each cell's curve, without repeats and overflows."""
    is_new_epoch = np.diff(result.epochs, prepend=-1) > 0
    keep = is_new_epoch & np.isfinite(result.error)
    if len(keep) == 1:  # A cell on its own may be a replay.
        keep &= _on_ordinary_grid(result.epochs[0]) | (result.epochs == result.k_star)

    rows = zip(result.epochs, result.error, keep, strict=True)
    return [Curve(epochs[kept], error[kept]) for epochs, error, kept in rows]


def _on_ordinary_grid(epochs: Array) -> Flags:
    """Flag all records but those that only a replay makes, which a curve does not need."""
    keep = np.ones(len(epochs), bool)
    count = min(len(epochs) - 1, DENSE_STEPS // RECORD_UNIT)
    # A replay is known by its first `count` records, which are evenly spaced.
    if count > 1 and np.isclose(epochs[count - 1], (count - 1) * epochs[1]):
        keep[:count] = False
        keep[list(marks(count, 1, RECORD_GROWTH))] = True
    return keep
