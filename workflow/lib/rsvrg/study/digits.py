"""Stage: each published value beside ours, and whether they print alike."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rsvrg.errors import InputError
from rsvrg.files.encoding import read_text
from rsvrg.pipeline.frames import CELL
from rsvrg.study.outcome import three_digits

KEY = [*CELL, "method", "quantity"]
QUANTITIES = ["e_star", "k_star", "e_limit"]


def read_published(path: str | Path, as_printed: bool = False) -> pd.DataFrame:
    """Read the paper's tables as numbers, or with `as_printed` as the text that it prints."""
    numbers = dict.fromkeys(["nu", "epsilon", *QUANTITIES], float)
    try:
        text = pd.read_csv(io.StringIO(read_text(path)), dtype=str)[["problem", "method", *numbers]]
        table = text.astype(numbers)
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} is not the paper's table ({error}). Restore it.") from error
    return table.assign(**text[QUANTITIES]) if as_printed else table


def one_value_a_row(table: pd.DataFrame, name: str) -> pd.DataFrame:
    long = table.melt(KEY[:-1], QUANTITIES, "quantity", name, ignore_index=False)
    return long.dropna().sort_index(kind="stable")


def prints_as(ours: float, published: float, quantity: str) -> bool:
    """Whether ours rounds to the published value: errors to 3 digits, epochs to 3 decimals."""
    return bool((np.round(ours, 3) if quantity == "k_star" else three_digits(ours)) == published)


def digits(published: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """One row for each published value of a cell and method in `summary`."""
    table = one_value_a_row(published, "published").merge(one_value_a_row(summary, "ours"), on=KEY)
    alike = map(prints_as, table.ours, table.published.astype(float), table.quantity)
    return table.assign(matches=np.fromiter(alike, bool))


def count_line(table: pd.DataFrame, objections: Sequence[str]) -> str:
    if table.empty:
        return "The paper prints no value for these problems, sizes, cells and methods."
    line = f"{table.matches.sum()} of {len(table)} published values match to every printed digit"
    return f"{line}, but {'; '.join(objections)}." if objections else f"{line}."
