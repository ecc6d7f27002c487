"""Make a table from rows of fields: find where its data start, and which rows name its columns."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from rsvrg.arrays import check_entries
from rsvrg.errors import InputError
from rsvrg.files.numerals import Field, holds_labels, is_label, is_number, looks_numeric
from rsvrg.files.table import INDEX_NAME, SAME_LENGTH_ADVICE, Table

Row = tuple[int, Sequence[Field]]  # the number of its line in the file, and its fields
CELLS = "cells"  # stands for the delimiter in a workbook, as None stands for white space
TYPICAL_ROWS = 50  # at most so many rows at the end show which columns hold numbers


class _Body(NamedTuple):
    """The rows of data."""

    rows: list[Row]
    delimiter: str | None
    width: int  # the extent of the widest row
    numeric_width: int  # up to the last column of numbers; only notes stand further right


def make_table(
    rows: list[Row], delimiter: str | None, name: str | None, quoted_row_names: bool = False
) -> Table:
    """Sort rows into titles, headers and data.

    Parameters
    ----------
    rows : list of Row
        The rows, without blank lines and comments.
    delimiter : str or None
        What separated their fields: a character, None for white space, or `CELLS`.
    name : str or None
        The column that is wanted. The data start at the latest with the first number below it.
    quoted_row_names : bool
        Whether each row starts with a whole number in quotes, and has no other quotes.

    Returns
    -------
    Table
        Its fields are not yet read as numbers.
    """
    all_fields = [fields for _, fields in rows]
    numeric_columns = _numeric_columns(all_fields)
    start, row_with_name = _find_start(all_fields, numeric_columns, name)
    above = [list(map(str, fields)) for fields in all_fields[:start]]
    body = _Body(
        rows=rows[start:],
        delimiter=delimiter,
        width=max(map(extent, all_fields[start:])),
        numeric_width=max(numeric_columns, default=0) + 1,
    )

    # R writes no name above its row names, so its header is one field short.
    short_header = bool(above) and len(above[-1]) == body.width - 1 and delimiter != CELLS
    if short_header:
        labels_then_numbers = 0 not in numeric_columns and body.numeric_width == body.width
        if quoted_row_names or labels_then_numbers or _are_default_names_of_r(above[-1]):
            above[-1] = ["", *above[-1]]
            short_header = False

    headers = _find_headers(above, row_with_name, body)
    _check_aligned(body, headers)
    width = body.width
    if headers:
        width = max(width, extent(headers[-1]))
    check_entries("the table", len(body.rows) * width)

    line_above = None
    if above:
        number, _ = rows[start - 1]
        text = " ".join(above[-1]).strip()
        line_above = f"line {number}, '{text}',"

    return Table(
        columns=[_column(body.rows, j) for j in range(width)],
        headers=[_padded(header, width) for header in headers],
        line_numbers=[number for number, _ in body.rows],
        row_lengths=_row_lengths(body, width),
        delimiter=delimiter,
        line_above=line_above,
        quoted_row_names=quoted_row_names,
        short_header=short_header,
    )


def extent(fields: Sequence[Field]) -> int:
    """The length of a row without the empty fields at its end."""
    length = len(fields)
    while length > 0 and fields[length - 1] == "":
        length -= 1
    return length


def _numeric_columns(rows: list[Sequence[Field]]) -> list[int]:
    """The columns that are meant to hold numbers. The last rows decide, since they are data."""
    second_half = rows[len(rows) // 2 :]
    columns = list(zip_longest(*second_half[-TYPICAL_ROWS:], fillvalue=""))
    numeric_columns = []
    for j, column in enumerate(columns):
        leading = j == 0 and len(columns) > 1
        if not holds_labels(column, leading):
            numeric_columns.append(j)
    return numeric_columns


def _find_start(
    rows: list[Sequence[Field]], numeric_columns: list[int], name: str | None
) -> tuple[int, int | None]:
    """The index of the first row of data, and that of the row above it that holds `name`."""
    row_with_name = None
    column_with_name = None
    extent_above = 0
    for i, row in enumerate(rows):
        if name and not is_number(name) and name in row:
            row_with_name = i
            column_with_name = row.index(name)
        else:
            if column_with_name is not None and _has_number_at(row, column_with_name):
                return i, row_with_name
            looks_like_data = _is_data(row, rows[-1], numeric_columns, extent_above)
            if looks_like_data and not _is_header_of_numbers(rows, i):
                return i, row_with_name
        extent_above = extent(row)
    raise InputError("no line holds only numbers. Check the file and its format.")


def _has_number_at(row: Sequence[Field], j: int) -> bool:
    return j < len(row) and is_number(row[j])


def _is_data(
    row: Sequence[Field], last_row: Sequence[Field], numeric_columns: list[int], extent_above: int
) -> bool:
    """Whether a row is meant as data, like the last row. A typo must not make it a header."""
    # The names of columns may start with a digit, as "400 nm" and "2theta" do.
    if extent(row) > 1 and all(map(is_label, row)) and any(map(is_number, last_row)):
        return False

    if extent(row) == extent(last_row):
        numbers = sum(map(looks_numeric, row))
        usual_numbers = sum(map(looks_numeric, last_row))
        return numbers > 0 and numbers >= usual_numbers / 2

    # The two rows may differ by their notes, if the row above is wide enough to name those.
    fields = row
    if extent_above >= extent(row):
        fields = [row[j] for j in numeric_columns if j < len(row)]
    filled = [field for field in fields if field != ""]
    return bool(filled) and all(map(is_number, filled))


def _is_header_of_numbers(rows: list[Sequence[Field]], i: int) -> bool:
    """Whether row i names the columns by numbers, after a corner that is above the row names."""
    corner, *names = map(str, rows[i])
    width = extent(rows[i])
    if width != extent(rows[-1]) or i == len(rows) - 1:
        return False

    names_from_pandas = [str(j) for j in range(width - 1)]
    if width > 1 and names[: width - 1] == names_from_pandas:
        return corner == "" or bool(re.fullmatch(INDEX_NAME, corner))

    # Otherwise the numbers may be an axis, such as the wavelengths.
    has_header_above = i > 0 and extent(rows[i - 1]) == width
    if corner != "" or has_header_above:
        return False
    return all(row[0] != "" for row in rows[i + 1 :])


def _are_default_names_of_r(names: list[str]) -> bool:
    return names == [f"V{j + 1}" for j in range(len(names))]


def _find_headers(
    above: list[list[str]], row_with_name: int | None, body: _Body
) -> list[list[str]]:
    """Of the rows above the data, the last ones that name the columns. The others are titles."""
    first = len(above)
    while first > 0 and _names_columns(above[first - 1], body):
        first -= 1
    headers = above[first:]

    # The row with the requested name is a header too. But split at spaces, it may be a sentence.
    if row_with_name is None or body.delimiter is None or above[row_with_name] in headers:
        return headers
    return above[row_with_name:]


def _names_columns(row: list[str], body: _Body) -> bool:
    """Whether a row above the data has the shape of a header, and not that of a title."""
    needed = body.numeric_width
    if body.delimiter is None:
        return needed <= len(row) <= body.width

    _, first_row = body.rows[0]
    as_wide_as_data = len(row) == len(first_row) or extent(row) == body.width
    if body.delimiter != CELLS and not as_wide_as_data:
        has_spaces = any(" " in field for field in row)
        return len(row) >= needed and not has_spaces

    # A title fills only the first fields of its row.
    if len(row) >= needed and row[needed - 1] != "":
        return True
    names = [field for field in row if field != ""]
    return len(names) > max(1, needed // 2)


def _check_aligned(body: _Body, headers: list[list[str]]) -> None:
    """Refuse a row whose fields may stand under the wrong names. Notes may come and go."""
    if body.delimiter == CELLS:
        return

    if headers:
        usual_length = len(headers[-1])
        usual = f"the header has {usual_length}"
    else:
        first_number, first_row = body.rows[0]
        usual_length = len(first_row)
        usual = f"line {first_number} has {usual_length}"

    # White space cannot show an empty field, so there a gap would shift the rest of its row.
    min_length = body.numeric_width if body.delimiter is None else 0
    for number, fields in body.rows:
        if len(fields) < min_length:
            raise _misaligned(number, fields, f"others have {min_length}")
        if any(map(is_number, fields[usual_length:])):
            raise _misaligned(number, fields, usual)


def _misaligned(number: int, fields: Sequence[Field], usual: str) -> InputError:
    return InputError(
        f"line {number} has {extent(fields)} values, but {usual}. {SAME_LENGTH_ADVICE}"
    )


def _column(rows: list[Row], j: int) -> list[Field]:
    return [fields[j] if j < len(fields) else "" for _, fields in rows]


def _padded(header: list[str], width: int) -> list[str]:
    """Cut a header to the table's width, or fill it up with empty names."""
    return header[:width] + [""] * (width - len(header))


def _row_lengths(body: _Body, width: int) -> list[int]:
    if body.delimiter == CELLS:  # A sheet has every cell, even if it is empty.
        return [width] * len(body.rows)
    return [min(len(fields), width) for _, fields in body.rows]
