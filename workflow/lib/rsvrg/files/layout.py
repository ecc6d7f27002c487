"""From rows of fields to a table: where its data start, and which lines name its columns."""

import re
from itertools import takewhile, zip_longest

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.numerals import Field, holds_labels, is_label, looks_numeric, readings
from rsvrg.files.table import INDEX_NAME, Table

Row = tuple[int, list[Field]]  # its line in the file, and its fields
CELLS = "cells"  # the delimiter of a workbook; None stands for white space
TYPICAL_ROWS = 50


def make_table(rows: list[Row], delimiter: str | None, name: str | None, quoted: bool) -> Table:
    """`name` is the column that is wanted. `quoted`: only each row's first field is in quotes."""
    fields = [row for _, row in rows]
    typical = fields[max(len(fields) // 2, len(fields) - TYPICAL_ROWS) :]
    columns = list(zip_longest(*typical, fillvalue=""))
    several = len(columns) > 1
    numeric = [
        j for j, one in enumerate(columns) if not holds_labels(one, leading=j == 0 and several)
    ]
    start, named = _start(fields, numeric, name)
    above, body = [list(map(str, row)) for row in fields[:start]], rows[start:]
    width, needed = max(extent(row) for _, row in body), max(numeric, default=0) + 1
    # R leaves out the name above its row names.
    short = bool(above) and len(above[-1]) == width - 1 and delimiter != CELLS
    labelled = quoted or (0 not in numeric and needed == width)
    if short and (labelled or above[-1] == [f"V{j}" for j in range(1, width)]):
        above[-1], short = ["", *above[-1]], False

    def names_columns(row: list[str]) -> bool:
        if delimiter is None:
            return needed <= len(row) <= width
        if delimiter != CELLS and len(row) != len(body[0][1]) and extent(row) != width:
            return len(row) >= needed and not any(" " in one for one in row)  # or else a title
        return any(row[needed - 1 : needed]) or sum(map(bool, row)) > max(1, needed // 2)

    headers = list(takewhile(names_columns, reversed(above)))[::-1]
    if named is not None and above[named] not in headers and delimiter:
        headers = above[named:]
    _check_aligned(body, headers, delimiter, needed)
    width = max(width, extent(headers[-1]) if headers else 0)
    check_entries("the table", len(body) * width)
    return Table(
        columns=[[row[j] if j < len(row) else "" for _, row in body] for j in range(width)],
        headers=[(row + [""] * width)[:width] for row in headers],
        lines=[number for number, _ in body],
        lengths=[width if delimiter == CELLS else min(len(row), width) for _, row in body],
        delimiter=delimiter,
        above=f"line {rows[start - 1][0]}, '{' '.join(above[-1]).strip()}'," if above else None,
        quoted=quoted,
        short_header=short,
    )


def extent(row: list[Field] | list[str]) -> int:
    """The row's length without the empty fields at its end."""
    return next((j for j in range(len(row), 0, -1) if row[j - 1] != ""), 0)


def _start(rows: list[list[Field]], numeric: list[int], name: str | None) -> tuple[int, int | None]:
    """The first row of data, and the row above it that holds `name`."""
    named, widest = None, 0
    for i, row in enumerate(rows):
        if name and not readings(name) and name in row:
            named = i
        elif (
            named is not None and any(map(readings, row[rows[named].index(name or "") :][:1]))
        ) or (_is_data(row, rows[-1], numeric, widest) and not _is_axis(rows, i)):
            return i, named
        widest = extent(row)
    raise InputError("no line holds only numbers. Check the file and its format.")


def _is_data(row: list[Field], last: list[Field], numeric: list[int], above: int) -> bool:
    """Whether the line is meant as data, like the last one. A slip must not pass for a header."""
    if extent(row) > 1 and all(map(is_label, row)) and any(map(readings, last)):
        return False  # names may start with a digit, as "400 nm" and "2theta" do
    if extent(row) == extent(last):
        ours, usual = (sum(map(looks_numeric, line)) for line in (row, last))
        return 2 * ours >= max(usual, 1)
    # It may differ by its notes, if a line above it is wide enough to name them.
    fields = [row[j] for j in numeric if j < len(row)] if above >= extent(row) else row
    filled = [field for field in fields if field != ""]
    return bool(filled) and all(map(readings, filled))


def _is_axis(rows: list[list[Field]], i: int) -> bool:
    """Whether a row of numbers names the columns, with a corner above the row names."""
    (corner, *names), used = map(str, rows[i]), extent(rows[i])
    if used != extent(rows[-1]) or i + 1 == len(rows):
        return False
    if names[: used - 1] == [str(j) for j in range(used - 1)] and used > 1:  # as pandas writes them
        return not corner or bool(re.fullmatch(INDEX_NAME, corner))
    below_names = i > 0 and extent(rows[i - 1]) == used
    return not corner and not below_names and all(row[0] != "" for row in rows[i + 1 :])


def _check_aligned(
    body: list[Row], headers: list[list[str]], delimiter: str | None, needed: int
) -> None:
    """Refuse a row whose fields may stand under the wrong names. Notes may come and go."""
    if delimiter == CELLS:
        return
    first, fields = body[0]
    named = len(headers[-1]) if headers else len(fields)
    for number, row in body:
        gap = delimiter is None and len(row) < needed
        if gap or any(map(readings, row[named:])):
            usual = f"the header has {named}" if headers else f"line {first} has {named}"
            usual = f"others have {needed}" if gap else usual
            raise InputError(
                f"line {number} has {extent(row)} values, but {usual}. "
                "Give each row the same number, and start other lines with #."
            )
