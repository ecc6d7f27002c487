"""Read a large and clean text table with NumPy, which is far quicker than going line by line.

Only a sample from the start of the file is parsed line by line, to learn the table's layout.
"""

import warnings
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from rsvrg.files.catalog import Request
from rsvrg.files.comments import is_comment
from rsvrg.files.delimiters import unquote
from rsvrg.files.encoding import decode
from rsvrg.files.numerals import is_number, possible_marks
from rsvrg.files.selection import select
from rsvrg.files.table import Table
from rsvrg.files.text_lines import numbered_lines, parse_table
from rsvrg.labels import Labelled

# The sample ends at the first of these two limits, but has at least MIN_SAMPLE_LINES lines.
SAMPLE_BYTES = 16_384
SAMPLE_LINES = 60
MIN_SAMPLE_LINES = 4

# NumPy's types for the two kinds of column.
_NUMBERS = "f8"
_TEXT = "O"


def read_clean_table(request: Request) -> tuple[Labelled, list[str]]:
    """Read a table with NumPy, if no later line can change what the first lines mean.

    Parameters
    ----------
    request : Request
        The file, and what is wanted of it.

    Returns
    -------
    values : Labelled
        The numbers in two dimensions, with the labels of their rows and columns.
    notes : list of str
        Notes on whatever was left out or had to be guessed.

    Raises
    ------
    ValueError, csv.Error
        If the file is not clean. It must then be read line by line.
    """
    sample = parse_sample(request)
    if not _may_assume_decimal_point(sample, request):
        raise ValueError("a later line may show a decimal comma")

    types = _column_types(sample)
    columns = _load_columns(request, sample, types)
    if types[0] == _TEXT and any(is_comment(field) or not field for field in columns[0]):
        raise ValueError("a comment or a blank row")

    height = len(columns[0])
    first_line = sample.line_numbers[0]
    table = replace(
        sample,
        columns=columns,
        line_numbers=range(first_line, first_line + height),
        row_lengths=[len(columns)] * height,
    )
    return select(table, replace(request, decimal="."))


def parse_sample(request: Request) -> Table:
    """Make a table from the first lines of a file. Raise a ValueError if that cannot be done."""
    lines: list[bytes] = []
    with request.path.open("rb") as file:
        for _ in range(SAMPLE_LINES):
            lines.append(file.readline())
            if len(lines) >= MIN_SAMPLE_LINES and file.tell() >= SAMPLE_BYTES:
                break

    raw = b"".join(lines)
    if b"\0" in raw:  # The lines of UTF-16 and UTF-32 cannot be split as bytes.
        raise ValueError("a wide encoding")
    text = decode(raw, request.path, legacy=True)
    return parse_table(numbered_lines(text), request)


def _may_assume_decimal_point(sample: Table, request: Request) -> bool:
    """Whether the numbers that NumPy accepts are sure to mean what it takes them for."""
    if request.decimal == ",":
        return False
    if _shows_decimal_point(sample):
        return True
    if sample.delimiter == ",":
        return sample.width > 2  # Two columns may yet turn out to be one, with decimal commas.
    if request.decimal:
        return True
    # NumPy refuses a decimal comma by itself, but would misread a point that groups thousands.
    return b"." not in request.path.read_bytes()


def _shows_decimal_point(sample: Table) -> bool:
    """Whether some field is a number only with a decimal point, as 1.5 is and 1.500 is not."""
    fields = chain.from_iterable(sample.columns)
    return any(possible_marks(field) == ["."] for field in fields)


def _column_types(sample: Table) -> list[str]:
    # Words stay text, since they may be labels. So does a first column that may number the rows.
    types = [_NUMBERS if all(map(is_number, column)) else _TEXT for column in sample.columns]
    first_field = sample.columns[0][0]
    if first_field.isdecimal():
        types[0] = _TEXT
    return types


def _load_columns(request: Request, sample: Table, types: list[str]) -> list[Any]:
    """Read all rows, into an array for each column of numbers and a list for each of the others."""
    row_type = [(str(j), column_type) for j, column_type in enumerate(types)]
    with warnings.catch_warnings(action="ignore"):
        rows = np.loadtxt(
            request.path,
            dtype=row_type,
            delimiter=sample.delimiter,
            skiprows=sample.line_numbers[0] - 1,
            ndmin=1,
            comments=None,
            quotechar='"',
            encoding="utf-8-sig",
        )

    columns: list[Any] = []
    for key, column_type in row_type:
        if column_type == _NUMBERS:
            columns.append(rows[key])
        else:
            columns.append(list(map(unquote, rows[key])))
    return columns
