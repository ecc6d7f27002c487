"""Stage: gather all runs into the summary and the error curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Flags, Integers
from rsvrg.config.settings import MethodFacts
from rsvrg.methods._grid import marks
from rsvrg.pipeline.frames import CURVES, SUMMARY
from rsvrg.pipeline.storage import load_record
from rsvrg.study.cells import Cells
from rsvrg.study.levels import Levels
from rsvrg.study.outcome import EPOCH_LIMIT, OK, Outcome, outcome, plateau_targets
from rsvrg.study.parts import load_parts
from rsvrg.study.plan import DENSE_STEPS, RECORD_GROWTH, RECORD_UNIT

# For each part of a method's runs, this has the positions of its cells and their outcome.
Outcomes = list[tuple[Integers, Outcome]]


def aggregate(
    problems: Sequence[str],
    methods: Mapping[str, MethodFacts],
    files: Mapping[str, Sequence[str]],
    replays: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compute the summary and the curves.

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

    Returns
    -------
    summary : DataFrame
        A row for each problem, cell and method, in that order.
    curves : DataFrame
        A row for each point of each error curve.
    """
    summaries, curves = [], []
    needs_levels = any(method.truncated for method in methods.values())

    for problem in problems:
        cells = load_record(files[f"cells/{problem}"][0], Cells)
        levels = load_record(files[f"levels/{problem}"][0], Levels) if needs_levels else None

        # Every table here is indexed by the cell's position, which the joins and sorts go by.
        tables = []
        for name, method in methods.items():
            paths = files[f"runs/{problem}/{name}"]
            if levels is not None and method.stop == "plateau":
                outcomes = _plateau_outcomes(paths, files[f"yardstick/{problem}"], levels, replays)
            else:
                outcomes = _outcomes(method.stop, paths)

            keys = pd.DataFrame(
                {"problem": problem, "nu": cells.nu, "epsilon": cells.epsilon, "method": name}
            )
            table = keys.assign(delta=cells.delta)
            if levels is not None and method.truncated:
                table = table.assign(truncation=levels.truncation, e_limit=levels.e_limit)
            tables.append(table.join(_stop_table(outcomes)))
            curves.append(_curve_table(outcomes).join(keys))
        summaries.append(pd.concat(tables).sort_index(kind="stable"))

    summary = pd.concat(summaries).reindex(columns=SUMMARY).astype({"truncation": "Int64"})
    return summary, pd.concat(curves)[CURVES]


def _outcomes(stop: str, paths: Sequence[str], targets: Array | None = None) -> Outcomes:
    """Apply the stopping rule to each part. Every file holds one run, in the same parts."""
    parts_of_each_run = [load_parts(path) for path in paths]
    outcomes = []
    for same_part in zip(*parts_of_each_run, strict=True):
        members, _ = same_part[0]
        runs = [run for _, run in same_part]
        members_targets = None if targets is None else targets[members]
        outcomes.append((members, outcome(stop, runs, members_targets)))
    return outcomes


def _plateau_outcomes(
    paths: Sequence[str], landweber_paths: Sequence[str], levels: Levels, replays: bool
) -> Outcomes:
    """Apply the plateau rule, whose targets come from the run of Landweber's method."""
    ((_, landweber),) = _outcomes("discrepancy", landweber_paths)  # It has only one part.
    targets = plateau_targets(landweber.e_star, levels.e_limit, as_printed=replays)

    outcomes = []
    for members, result in _outcomes("plateau", paths, targets):
        # A Landweber run that was cut short sets too easy a target, so mark these cells too.
        too_easy = (landweber.status[members] != OK) & (result.status == OK)
        status = np.where(too_easy, EPOCH_LIMIT, result.status)
        outcomes.append((members, replace(result, status=status)))
    return outcomes


def _stop_table(outcomes: Outcomes) -> pd.DataFrame:
    """Tabulate each cell's e*, k* and status."""
    tables = []
    for members, result in outcomes:
        columns = {"e_star": result.e_star, "k_star": result.k_star, "status": result.status}
        tables.append(pd.DataFrame(columns, index=members))
    return pd.concat(tables)


def _curve_table(outcomes: Outcomes) -> pd.DataFrame:
    """Tabulate the points of each cell's curve, without repeats and overflows."""
    tables = []
    for members, result in outcomes:
        is_new_epoch = np.diff(result.epochs, prepend=-1) > 0
        keep = is_new_epoch & np.isfinite(result.error)
        if len(members) == 1:  # A cell on its own may be a replay.
            keep &= _on_ordinary_grid(result.epochs[0]) | (result.epochs == result.k_star)

        rows, _ = np.nonzero(keep)
        columns = {"epoch": result.epochs[keep], "error": result.error[keep]}
        tables.append(pd.DataFrame(columns, index=members[rows]))
    return pd.concat(tables).sort_index(kind="stable")


def _on_ordinary_grid(epochs: Array) -> Flags:
    """Flag all records but those that only a replay makes, which a curve does not need."""
    keep = np.ones(len(epochs), bool)
    count = min(len(epochs) - 1, DENSE_STEPS // RECORD_UNIT)
    # A replay is known by its first `count` records, which are evenly spaced.
    if count > 1 and np.isclose(epochs[count - 1], (count - 1) * epochs[1]):
        keep[:count] = False
        keep[list(marks(count, 1, RECORD_GROWTH))] = True
    return keep
