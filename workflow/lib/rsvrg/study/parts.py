"""Divide the job of one run into parts, and store their results in one file.

The authors' random rows differ from cell to cell, so each replayed cell is a part of its own. All
the other cells share their random rows, and form one part. But a part has only so many noise draws,
which keeps the time of a draw, and the memory for all, from growing with their number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.pipeline.storage import load, load_record, save
from rsvrg.study.cells import Cells
from rsvrg.study.plan import Plan, Replay
from rsvrg.study.runs import Run, run
from rsvrg.study.system import System

FORMAT_VERSION = 2  # A file of version 1 holds one part.
DRAWS_PER_PART = 40
Part = tuple[Integers, Run]  # the positions of a part's cells, and their run
_ARRAYS_OF_A_PART = ["cells", *(field.name for field in fields(Run))]


def plans(
    plan: Plan, seed: int, cells: Cells, lengths: Sequence[Sequence[float]]
) -> Iterator[tuple[Integers, Plan]]:
    """Divide the cells into parts, and give each part its plan.

    Parameters
    ----------
    plan : Plan
        The plan for the cells that are not replayed.
    seed : int
        The number of the run, counted from 0.
    cells : Cells
        All cells of the problem.
    lengths : sequence of (ν, ε, steps)
        The cells to replay, each with the length of the authors' runs.

    Yields
    ------
    members : array of int
        The positions of the part's cells.
    plan : Plan
        Their plan.
    """
    length_of = {(nu, epsilon): int(steps) for nu, epsilon, steps in lengths}
    cell_names = zip(cells.nu, cells.epsilon, strict=True)
    replay_steps = np.array([length_of.get(name, 0) for name in cell_names])

    not_replayed = np.flatnonzero(replay_steps == 0)
    batches = cells.draw[not_replayed] // DRAWS_PER_PART
    for batch in np.unique(batches):
        yield not_replayed[batches == batch], plan
    for cell in np.flatnonzero(replay_steps):
        replay = Replay(steps=int(replay_steps[cell]), run=seed)
        yield np.array([cell]), replace(plan, replay=replay)


def run_parts(
    planned: Iterator[tuple[Integers, Plan]], system: System, cells: Cells, levels: Integers | None
) -> list[Part]:
    """Run each part.

    Parameters
    ----------
    planned : iterator
        What `plans` yields.
    system, cells, levels
        As for `runs.run`, with all cells of the problem.

    Returns
    -------
    list of Part
        The positions of each part's cells, and their run.
    """
    parts = []
    for members, plan in planned:
        members_levels = None if levels is None else levels[members]
        result = run(plan, system, cells.select(members), members_levels)
        parts.append((members, result))
    return parts


def save_parts(path: str | Path, parts: Sequence[Part]) -> None:
    """Write the parts into one file, whose arrays have names such as "0/epochs"."""
    arrays: dict[str, Any] = {}
    for number, (members, result) in enumerate(parts):
        stored = vars(result) | {"epochs": _packed(result.epochs), "cells": members}
        for name, array in stored.items():
            arrays[f"{number}/{name}"] = array
    save(path, compress=True, version=FORMAT_VERSION, parts=len(parts), **arrays)


def load_parts(path: str | Path) -> list[Part]:
    """Read the parts that `save_parts` wrote, in this release or an earlier one."""
    return list(each_part(path))


def each_part(path: str | Path) -> Iterator[Part]:
    """Read them one at a time, so that the runs on many noise draws need not fit in memory."""
    (version,) = load(path, "format_version", newest=FORMAT_VERSION)
    if version == 1:
        result = load_record(path, Run)
        yield np.arange(len(result.epochs)), result
        return

    (count,) = load(path, "parts", newest=FORMAT_VERSION)
    for number in range(count):
        names = [f"{number}/{name}" for name in _ARRAYS_OF_A_PART]
        arrays = load(path, *names, newest=FORMAT_VERSION)
        stored = dict(zip(_ARRAYS_OF_A_PART, arrays, strict=True))
        members = stored.pop("cells")
        stored["epochs"] = _unpacked(stored["epochs"])
        yield members, Run(**stored)


def _packed(epochs: Array) -> Integers:
    """Take differences of the bit patterns. Only these compress well, and they lose nothing."""
    bit_patterns: Integers = epochs.view(np.int64)
    return np.diff(bit_patterns, prepend=0)


def _unpacked(differences: Integers) -> Array:
    return np.cumsum(differences, axis=1).view(float)
