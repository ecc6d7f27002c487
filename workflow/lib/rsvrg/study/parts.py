"""One run job, in parts: each replayed cell alone, and all the other cells in one sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.pipeline.storage import load, load_record, save
from rsvrg.study.cells import Cells
from rsvrg.study.runs import Plan, Replay, Run, run
from rsvrg.study.system import System

FORMAT_VERSION = 2  # a file of version 1 holds one part
Part = tuple[Integers, Run]  # which cells, and their rows
_NAMES = ["cells", *(field.name for field in fields(Run))]


def plans(
    plan: Plan, seed: int, cells: Cells, lengths: Sequence[Sequence[float]]
) -> Iterator[tuple[Integers, Plan]]:
    """Yield each part's cells and plan. `lengths` holds (ν, ε, steps) for the replayed cells."""
    known = {(nu, epsilon): int(steps) for nu, epsilon, steps in lengths}
    steps = np.array([known.get(cell, 0) for cell in zip(cells.nu, cells.epsilon, strict=True)])
    if not steps.all():
        yield np.flatnonzero(steps == 0), plan
    for cell in np.flatnonzero(steps):
        yield np.array([cell]), replace(plan, replay=Replay(int(steps[cell]), seed))


def run_parts(
    planned: Iterator[tuple[Integers, Plan]], system: System, cells: Cells, levels: Integers | None
) -> list[Part]:
    return [
        (who, run(plan, system, cells.select(who), None if levels is None else levels[who]))
        for who, plan in planned
    ]


def save_parts(path: str | Path, parts: Sequence[Part]) -> None:
    arrays: dict[str, Any] = {}
    for number, (members, rows) in enumerate(parts):
        # Evenly spaced epochs compress only as the differences of their bit patterns.
        packed = vars(rows) | {"epochs": np.diff(rows.epochs.view(np.int64), prepend=0)}
        arrays |= {f"{number}/{name}": array for name, array in packed.items()}
        arrays[f"{number}/cells"] = members
    save(path, compress=True, version=FORMAT_VERSION, parts=len(parts), **arrays)


def load_parts(path: str | Path) -> list[Part]:
    if load(path, "format_version", newest=FORMAT_VERSION) == [1]:
        whole = load_record(path, Run)
        return [(np.arange(len(whole.epochs)), whole)]
    (count,) = load(path, "parts", newest=FORMAT_VERSION)
    names = (f"{number}/{name}" for number in range(count) for name in _NAMES)
    arrays, parts = load(path, *names, newest=FORMAT_VERSION), []
    for first in range(0, len(arrays), len(_NAMES)):
        members, packed, *rest = arrays[first : first + len(_NAMES)]
        parts.append((members, Run(np.cumsum(packed, axis=1).view(float), *rest)))
    return parts
