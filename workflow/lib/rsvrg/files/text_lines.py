"""Make a table from the lines of a text, one line at a time."""

import re
from dataclasses import replace
from statistics import mode

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.comments import (
    is_comment,
    meant_as_rows,
    notes_on_lookalikes,
    rows_if_no_other_data,
    shaped_like_rows,
    without_comment_mark,
    without_remarks,
)
from rsvrg.files.delimiters import Line, find_delimiter, split_fields
from rsvrg.files.layout import Row, make_table
from rsvrg.files.table import Table

_CONTENT = re.compile(r"""[^\s,;|"']""")  # anything but white space, delimiters and quotes
_QUOTED_FIELD = re.compile(
    r"""
    (?<! [^,;\t|\n] )       # after a delimiter, or at the start of a line
    " (?: [^"] | "" )*+ "   # within the field, a quote is doubled
    (?= [,;\t|] | $ )       # before a delimiter, or at the end of a line
    """,
    re.VERBOSE | re.MULTILINE,
)
_ROW_WITH_QUOTED_NUMBER = r'"\d+"[^"]+'  # "1" 7 0 0
_HIDDEN_NEWLINE = "\0"  # A decoded text never holds this character.


def numbered_lines(text: str) -> list[Line]:
    """Split a text into lines. Those that a quoted field spans are joined to the first of them."""
    if '"' in text:
        text = _QUOTED_FIELD.sub(_hide_newlines, text)

    lines = []
    number = 1
    for line in text.split("\n"):
        lines.append((number, line.replace(_HIDDEN_NEWLINE, " ")))
        number += 1 + line.count(_HIDDEN_NEWLINE)
    return lines


def parse_table(lines: list[Line], request: Request) -> Table:
    """Make a table from lines of text.

    Parameters
    ----------
    lines : list of Line
        The lines, with any blank lines and comments among them.
    request : Request
        What it asks for helps to find the delimiter and the header.

    Returns
    -------
    Table
        It has a note on any comment that could have been a row.
    """
    plain, comments = separate_comments(lines)
    kept = plain + rows_if_no_other_data(plain, comments)
    table = _tabulate(sorted(kept), request)

    # Only the table shows which comments have the shape of its rows. If some are rows after all,
    # it is made again. No row can stand above the header.
    header_line = _last_header_line(plain, table)
    below_header = [(number, text) for number, text in comments if number > header_line]
    lookalikes = shaped_like_rows(below_header, table)
    further_rows = meant_as_rows(lookalikes, table)
    if further_rows:
        table = _tabulate(sorted({*kept, *further_rows}), request)
    table = replace(table, notes=notes_on_lookalikes(lookalikes, table))

    if not table.headers:
        table = replace(table, headers=_headers_in_comments(comments, table))
    return table


def separate_comments(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Sort lines into the plain ones and the comments, and drop those without any content."""
    plain = []
    comments = []
    for number, text in lines:
        if not _CONTENT.search(text):
            continue
        text = text.strip(" ")
        if is_comment(text):
            comments.append((number, text))
        else:
            plain.append((number, text))
    return plain, comments


def split_rows(lines: list[Line], request: Request) -> tuple[list[Row], str | None]:
    """Find the delimiter of some lines, and split them into fields.

    Parameters
    ----------
    lines : list of Line
        The lines, without blank lines and comments.
    request : Request
        What it asks for helps to find the delimiter.

    Returns
    -------
    rows : list of Row
        The fields of each line, without a remark at its end.
    delimiter : str or None
        The delimiter, or None for white space.
    """
    if not lines:
        raise InputError("it holds no numbers. Check the file.")
    shortened = without_remarks(lines)
    delimiter = find_delimiter(shortened, request)
    rows: list[Row] = [(number, split_fields(text, delimiter)) for number, text in shortened]
    if delimiter is None:
        return rows, delimiter

    # If a row has come out short, what looked like a remark was part of a field, as in "5 % drift".
    usual_length = mode(len(fields) for _, fields in rows)
    for i, (number, fields) in enumerate(rows):
        if len(fields) < usual_length:
            _, whole_text = lines[i]
            rows[i] = (number, split_fields(whole_text, delimiter))
    return rows, delimiter


def _hide_newlines(quoted_field: re.Match[str]) -> str:
    return quoted_field[0].replace("\n", _HIDDEN_NEWLINE)


def _tabulate(lines: list[Line], request: Request) -> Table:
    rows, delimiter = split_rows(lines, request)
    # R puts a row name in quotes even if it is a whole number. The fields no longer show that.
    second_half = lines[len(lines) // 2 :]
    quoted = all(re.fullmatch(_ROW_WITH_QUOTED_NUMBER, text) for _, text in second_half)
    return make_table(rows, delimiter, request.name, quoted_row_names=quoted)


def _last_header_line(plain: list[Line], table: Table) -> int:
    """The number of the header's last line, or 0 if there is no header."""
    if not table.headers:
        return 0
    first_row = table.line_numbers[0]
    return max((number for number, _ in plain if number < first_row), default=0)


def _headers_in_comments(comments: list[Line], table: Table) -> list[list[str]]:
    """The last comment above the data, if it names the columns. NumPy's savetxt writes it so."""
    first_row = table.line_numbers[0]
    above = [text for number, text in comments if number < first_row]
    if not above:
        return []

    text = without_comment_mark(above[-1])
    for delimiter in (table.delimiter, None, ","):
        names = split_fields(text, delimiter)
        if len(names) == table.width and not any(map(str.isdecimal, names)):
            return [names]
    return []
