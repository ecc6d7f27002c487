"""Stage: set each published value beside ours, and tell whether they print alike."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rsvrg.errors import InputError
from rsvrg.files.encoding import read_text
from rsvrg.pipeline.frames import CELL
from rsvrg.study.outcome import three_digits

KEY = [*CELL, "method", "quantity"]  # the columns that name one value
QUANTITIES = ["e_star", "k_star", "e_limit"]


def read_published(path: str | Path, as_printed: bool = False) -> pd.DataFrame:
    """Read the paper's tables.

    Parameters
    ----------
    path : str or Path
        The CSV file that holds them.
    as_printed : bool
        Whether to keep the quantities as the text that the paper prints, and not as numbers.

    Returns
    -------
    DataFrame
        A row for each cell and method, with a column for each of the QUANTITIES.
    """
    numeric_columns = ["nu", "epsilon", *QUANTITIES]
    try:
        text = pd.read_csv(io.StringIO(read_text(path)), dtype=str)
        text = text[["problem", "method", *numeric_columns]]
        table = text.astype(dict.fromkeys(numeric_columns, float))
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} is not the paper's table ({error}). Restore it.") from error

    if as_printed:
        table[QUANTITIES] = text[QUANTITIES]
    return table


def one_value_a_row(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Reshape a table so that each quantity has a row of its own.

    Parameters
    ----------
    table : DataFrame
        It has a column for each of the QUANTITIES.
    name : str
        The name for the new column of values.

    Returns
    -------
    DataFrame
        It has the columns of KEY and `name`, and leaves out the values that are missing.
    """
    long = table.melt(
        id_vars=[*CELL, "method"],
        value_vars=QUANTITIES,
        var_name="quantity",
        value_name=name,
        ignore_index=False,
    )
    return long.dropna().sort_index(kind="stable")


def prints_as(ours: float, published: float, quantity: str) -> bool:
    """Tell whether ours rounds to the published value: errors to 3 digits, epochs to 3 decimals."""
    rounded = np.round(ours, 3) if quantity == "k_star" else three_digits(ours)
    return bool(rounded == published)


def digits(published: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Compare the published values with ours.

    Parameters
    ----------
    published : DataFrame
        What `read_published` returns.
    summary : DataFrame
        The study's summary.

    Returns
    -------
    DataFrame
        A row for each value that both have, with the columns of KEY, "published", "ours" and
        "matches".
    """
    theirs = one_value_a_row(published, "published")
    ours = one_value_a_row(summary, "ours")
    table = theirs.merge(ours, on=KEY)
    matches = map(prints_as, table.ours, table.published.astype(float), table.quantity)
    return table.assign(matches=np.fromiter(matches, bool))


def count_line(table: pd.DataFrame, objections: Sequence[str]) -> str:
    """Say in one sentence how many values match.

    Parameters
    ----------
    table : DataFrame
        What `digits` returns.
    objections : sequence of str
        Clauses that qualify the count. They follow the word "but".

    Returns
    -------
    str
        The sentence.
    """
    if table.empty:
        return "The paper prints no value for these problems, sizes, cells and methods."
    line = f"{table.matches.sum()} of {len(table)} published values match to every printed digit"
    if objections:
        return f"{line}, but {'; '.join(objections)}."
    return f"{line}."
