"""The tables that stages hand to each other: tidy CSV at full precision."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from rsvrg.files.atomic import writing
from rsvrg.pipeline.storage import reading

# The columns that name a cell, and those of summary.csv, draws.csv, runs.csv and curves.csv.
CELL = ["problem", "nu", "epsilon"]
SUMMARY = [*CELL, "method", "e_star", "k_star", "e_limit", "truncation", "delta", "status"]
DRAWS = [*SUMMARY, "draw"]
RUNS = [*CELL, "method", "draw", "run", "e_star", "k_star", "status"]
CURVES = [*CELL, "method", "epoch", "error"]
SPREAD = "_std"  # With several draws, the name of a column's standard deviation ends in this.

# A spreadsheet runs text that starts with one of these characters as a formula, unless an
# apostrophe comes first. Text that has such apostrophes already gets one more, so that reading
# can always take one off.
_FORMULA = re.compile(r"'*[-+=@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def write_frame(path: str | Path, frame: pd.DataFrame) -> None:
    """Write a table as CSV, whole or not at all.

    Parameters
    ----------
    path : str or Path
        The file to write.
    frame : DataFrame
        The table, whose index is left out. Booleans become `true` and `false`, and text that a
        spreadsheet would run as a formula gets an apostrophe in front.
    """
    boolean_columns = frame.select_dtypes(bool).columns
    as_words = {name: frame[name].astype(str).str.lower() for name in boolean_columns}
    with writing(path) as file:
        escaped = _map_texts(frame.assign(**as_words), _escape_formula)
        escaped.to_csv(file, index=False, lineterminator="\n")


def read_frame(
    path: str | Path, columns: list[str] | None = None, as_text: Iterable[str] = ()
) -> pd.DataFrame:
    """Read a table that `write_frame` wrote.

    Parameters
    ----------
    path : str or Path
        The file to read.
    columns : list of str, optional
        The columns to return. The default is all of them.
    as_text : iterable of str
        Columns to keep as they are written, even if they hold numbers.

    Returns
    -------
    DataFrame

    Raises
    ------
    InputError
        If the file is unreadable, is cut short, or lacks one of the columns.
    """
    with reading(path):
        if not Path(path).read_bytes().endswith(b"\n"):
            raise EOFError  # pandas would take a last line that was cut short.
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(["problem", "method", *as_text], str)
            | {"nu": float, "epsilon": float},
            keep_default_na=False,  # A problem may be called "null".
            na_values=[""],
        )
        frame = _map_texts(frame, _unescape_formula)
        return frame if columns is None else frame[columns]


def read_frames(paths: Iterable[str]) -> pd.DataFrame:
    """Read several tables into one, each below the one before."""
    return pd.concat(map(read_frame, paths), ignore_index=True)


def _map_texts(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """Apply `change` to the headers and the texts. A column that it leaves alone keeps its type."""
    changed = frame.rename(columns=change)
    for position, (_, column) in enumerate(frame.items()):
        if pd.api.types.is_numeric_dtype(column):
            continue
        texts = {value for value in column if isinstance(value, str)}
        if any(change(text) != text for text in texts):
            changed.isetitem(position, column.astype(object).map(change))
    return changed


def _escape_formula(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _unescape_formula(value: Any) -> Any:
    if isinstance(value, str) and value.startswith("'") and _FORMULA.match(value):
        return value[1:]
    return value
