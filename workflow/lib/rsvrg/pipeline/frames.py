"""Tidy CSV at full precision."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from rsvrg.files.atomic import writing
from rsvrg.pipeline.storage import reading

CELL = ["problem", "nu", "epsilon"]
SUMMARY = [*CELL, "method", "e_star", "k_star", "e_limit", "truncation", "delta", "status"]
CURVES = [*CELL, "method", "epoch", "error"]
# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-+=@\t\r]")
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def write_frame(path: str | Path, frame: pd.DataFrame) -> None:
    words = {name: frame[name].astype(str).str.lower() for name in frame.select_dtypes(bool)}
    with writing(path) as file:
        _each_text(frame.assign(**words), _guarded).to_csv(file, index=False, lineterminator="\n")


def read_frame(path: str | Path, columns: list[str] | None = None) -> pd.DataFrame:
    with reading(path):
        if not Path(path).read_bytes().endswith(b"\n"):
            raise EOFError
        frame = pd.read_csv(
            path,
            dtype={"problem": str, "method": str, "nu": float, "epsilon": float},
            keep_default_na=False,  # a problem may be called "null"
            na_values=[""],
        )
        frame = _each_text(frame, _unguarded)
        return frame if columns is None else frame[columns]


def read_frames(paths: Iterable[str]) -> pd.DataFrame:
    return pd.concat(map(read_frame, paths), ignore_index=True)


def _each_text(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """Apply `change` to the headers, and to the cells of those columns in which it changes any."""
    changed = frame.rename(columns=change)
    for j, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            texts = {value for value in column if isinstance(value, str)}
            if any(change(text) != text for text in texts):
                changed.isetitem(j, column.astype(object).map(change))
    return changed


def _guarded(value: Any) -> Any:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _unguarded(value: Any) -> Any:
    guarded = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value)
    return value[1:] if guarded else value
