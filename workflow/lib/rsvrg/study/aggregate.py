"""Stage: all runs into the summary and the error curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rsvrg.config.settings import MethodFacts
from rsvrg.study.cells import Cells
from rsvrg.study.frames import CURVES, SUMMARY
from rsvrg.study.levels import Levels
from rsvrg.study.outcome import EPOCH_LIMIT, OK, Outcome, outcome, plateau_targets
from rsvrg.study.runs import Run
from rsvrg.study.storage import load_record


def aggregate(
    problems: Sequence[str], methods: Mapping[str, MethodFacts], files: Mapping[str, Sequence[str]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`files` has the keys "cells/P", "levels/P" and "runs/P/M" for problems P and methods M."""
    summaries, curves = [], []
    for problem in problems:
        cells = load_record(files[f"cells/{problem}"][0], Cells)
        levels = load_record(files[f"levels/{problem}"][0], Levels)
        frames = []
        for name, method in methods.items():
            paths = files[f"runs/{problem}/{name}"]
            if method.stop == "plateau":
                result = _plateau(paths, files[f"runs/{problem}/landweber"], levels)
            else:
                result = _outcome(method.stop, paths)
            cell = {"problem": problem, "nu": cells.nu, "epsilon": cells.epsilon, "method": name}
            stars = {"e_star": result.e_star, "k_star": result.k_star, "status": result.status}
            extra = vars(levels) if method.truncated else {}
            frames.append(pd.DataFrame(cell | stars | extra | {"delta": cells.delta}))
            curves.append(_curves(pd.DataFrame(cell), result))
        summaries.append(pd.concat(frames).sort_index(kind="stable"))
    summary = pd.concat(summaries).reindex(columns=SUMMARY).astype({"truncation": "Int64"})
    return summary, pd.concat(curves)[CURVES]


def _outcome(stop: str, paths: Sequence[str], targets: np.ndarray | None = None) -> Outcome:
    return outcome(stop, (load_record(path, Run) for path in paths), targets)


def _plateau(paths: Sequence[str], landweber_paths: Sequence[str], levels: Levels) -> Outcome:
    landweber = _outcome("discrepancy", landweber_paths)
    result = _outcome("plateau", paths, plateau_targets(landweber.e_star, levels.e_limit))
    # Matching a Landweber run that was itself cut short is no ordinary result.
    too_easy = (landweber.status != OK) & (result.status == OK)
    return replace(result, status=np.where(too_easy, EPOCH_LIMIT, result.status))


def _curves(cells: pd.DataFrame, result: Outcome) -> pd.DataFrame:
    keep = (np.diff(result.epochs, prepend=-1) > 0) & np.isfinite(result.error)
    rows = cells.iloc[np.nonzero(keep)[0]]
    return rows.assign(epoch=result.epochs[keep], error=result.error[keep])
