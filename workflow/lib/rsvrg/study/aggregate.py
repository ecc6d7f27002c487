"""Stage: all runs into the summary and the error curves."""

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
from rsvrg.study.runs import DENSE_STEPS, RECORD_GROWTH, RECORD_UNIT

Outcomes = list[tuple[Integers, Outcome]]  # each part of the runs: its cells and their outcome


def aggregate(
    problems: Sequence[str],
    methods: Mapping[str, MethodFacts],
    files: Mapping[str, Sequence[str]],
    replays: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compute the summary and the curves.

    `files` has the keys "cells/P" and "runs/P/M" for problems P and methods M, "levels/P" if a
    method truncates, and "yardstick/P" for the Landweber run that a plateau is measured by.
    """
    summaries, curves = [], []
    truncates = any(method.truncated for method in methods.values())
    for problem in problems:
        cells = load_record(files[f"cells/{problem}"][0], Cells)
        levels = load_record(files[f"levels/{problem}"][0], Levels) if truncates else None
        frames = []
        for name, method in methods.items():
            paths = files[f"runs/{problem}/{name}"]
            if levels and method.stop == "plateau":
                results = _plateau(paths, files[f"yardstick/{problem}"], levels, replays)
            else:
                results = _outcomes(method.stop, paths)
            keys = {"problem": problem, "nu": cells.nu, "epsilon": cells.epsilon, "method": name}
            extra = vars(levels) if method.truncated else {}
            frames.append(pd.DataFrame(keys | extra | {"delta": cells.delta}).join(_stars(results)))
            points = pd.concat(_points(*result) for result in results).sort_index(kind="stable")
            curves.append(points.join(pd.DataFrame(keys)))
        summaries.append(pd.concat(frames).sort_index(kind="stable"))
    summary = pd.concat(summaries).reindex(columns=SUMMARY).astype({"truncation": "Int64"})
    return summary, pd.concat(curves)[CURVES]


def _outcomes(stop: str, paths: Sequence[str], targets: Array | None = None) -> Outcomes:
    results = []
    for part in zip(*map(load_parts, paths), strict=True):
        members, runs = part[0][0], (run for _, run in part)
        own_targets = None if targets is None else targets[members]
        results.append((members, outcome(stop, runs, own_targets)))
    return results


def _plateau(
    paths: Sequence[str], landweber_paths: Sequence[str], levels: Levels, replays: bool
) -> Outcomes:
    ((_, landweber),) = _outcomes("discrepancy", landweber_paths)
    targets, results = plateau_targets(landweber.e_star, levels.e_limit, replays), []
    for members, result in _outcomes("plateau", paths, targets):
        # A Landweber run that was cut short sets too easy a target, so mark these cells too.
        too_easy = (landweber.status[members] != OK) & (result.status == OK)
        status = np.where(too_easy, EPOCH_LIMIT, result.status)
        results.append((members, replace(result, status=status)))
    return results


def _stars(results: Outcomes) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"e_star": one.e_star, "k_star": one.k_star, "status": one.status}, members)
        for members, one in results
    )


def _points(members: Integers, result: Outcome) -> pd.DataFrame:
    keep = (np.diff(result.epochs, prepend=-1) > 0) & np.isfinite(result.error)
    if len(members) == 1:
        keep &= _thinned(result.epochs[0]) | (result.epochs == result.k_star)
    columns = {"epoch": result.epochs[keep], "error": result.error[keep]}
    return pd.DataFrame(columns, members[np.nonzero(keep)[0]])


def _thinned(epochs: Array) -> Flags:
    """Drop the records that only a replay makes: the ordinary grid is enough for a curve."""
    dense = min(len(epochs) - 1, DENSE_STEPS // RECORD_UNIT)
    keep = np.ones(len(epochs), bool)
    if dense > 1 and np.isclose(epochs[dense - 1], (dense - 1) * epochs[1]):
        keep[:dense] = False
        keep[list(marks(dense, 1, RECORD_GROWTH))] = True
    return keep
