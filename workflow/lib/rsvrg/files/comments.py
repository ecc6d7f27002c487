"""Comments in a text table, and the labels that look like them, such as "% fat" and "#7".

A *comment* is a line that starts with #, % or //. A *remark* is a comment at the end of a row.
"""

import re
from collections.abc import Sequence

from rsvrg.files.delimiters import LETTER, Line, split_fields
from rsvrg.files.numerals import is_number
from rsvrg.files.table import Table

MAX_QUOTED = 30  # a note quotes at most so many characters of a line
MAX_LISTED = 9  # and lists at most so many further lines

_COMMENT = re.compile(
    r"""
    \s*
    ( %
    | //
    | \# (?! [A-Z/0]+[!?A] (\W|$) )   # but #N/A and #DIV/0! are a spreadsheet's missing values
    )
    """,
    re.VERBOSE,
)
_REMARK = re.compile(r"\s[#%]\s.*")

# The parts of a row that has a label and then only numbers.
_LABEL = r"[^,;\t|]*"
_DELIMITER_AND_NUMBER = r"[,;\t|] *[-+]?\.?\d[-+\d.eE]*"
_EMPTY_FIELDS = r"[,;\t| ]*"
_NUMBERS = f"({_DELIMITER_AND_NUMBER})+{_EMPTY_FIELDS}"
_ROW_LIKE_A_COMMENT = re.compile(rf"(#\S|[#%] *{LETTER}){_LABEL}{_NUMBERS}")  # #7,1,2 or % fat,1,2
_ROW_LIKE_A_REMARK = re.compile(f"{_LABEL} [#%] {_LABEL}{_NUMBERS}")  # 10 % NaCl,1,2


def is_comment(text: str) -> bool:
    """Whether a line starts like a comment."""
    return bool(_COMMENT.match(text))


def without_comment_mark(text: str) -> str:
    """The text of a comment, without the mark and the spaces that start it."""
    return text.lstrip("#%/ \t")


def without_remarks(lines: list[Line]) -> list[Line]:
    """Cut the remarks from the lines, unless # or % is part of at least half of the labels."""
    shortened = [(number, _REMARK.sub("", text)) for number, text in lines]
    labels_with_mark = 0
    for (_, text), (_, short_text) in zip(lines, shortened, strict=True):
        if text != short_text and _ROW_LIKE_A_REMARK.fullmatch(text):
            labels_with_mark += 1
    return lines if labels_with_mark >= len(lines) / 2 else shortened


def rows_if_no_other_data(plain: list[Line], comments: list[Line]) -> list[Line]:
    """The comments that look like rows, provided that no plain line holds a number."""
    for _, text in plain:
        words = re.split(r'[\s,;|"]+', text)
        if any(map(is_number, words)):
            return []
    return [(number, text) for number, text in comments if _ROW_LIKE_A_COMMENT.fullmatch(text)]


def shaped_like_rows(comments: list[Line], table: Table) -> list[Line]:
    """The comments that hold a label, and then numbers just where the table's last row does."""
    if not comments or not table.has_row_labels():
        return []
    last_row = [column[-1] for column in table.columns]
    usual_places = _places_of_numbers(last_row)

    lookalikes = []
    for number, text in comments:
        # Where spaces separate the fields, "% fat" is one field only without its mark.
        row_text = without_comment_mark(text) if table.delimiter is None else text
        fields = split_fields(row_text, table.delimiter)
        if usual_places and _places_of_numbers(fields) == usual_places:
            lookalikes.append((number, text))
    return lookalikes


def meant_as_rows(lookalikes: list[Line], table: Table) -> list[Line]:
    """Of the comments that are shaped like rows, those that are more likely rows."""
    if table.delimiter is None:
        return []
    if not any(table.columns[0]):
        # No row has a label. So all that was left without the comments is a header of numbers.
        return lookalikes
    # People skip a row with #, but a label more often starts with % than a skipped row does.
    return [(number, text) for number, text in lookalikes if text.startswith("%")]


def notes_on_lookalikes(lookalikes: list[Line], table: Table) -> list[str]:
    """Say which of the comments that are shaped like rows were read, and which were skipped."""
    read = []
    skipped = []
    for number, text in lookalikes:
        if number in table.line_numbers:
            read.append((number, text))
        else:
            skipped.append((number, text))

    notes = []
    if read:
        notes.append(
            f"{_cite(read)} starts like a comment, but was read as a row. "
            "Put its label in quotes if it is one, or else remove the line."
        )
    if skipped:
        notes.append(
            f"{_cite(skipped)} has the shape of a row, but was skipped as a comment. "
            "Put its label in quotes if it is a row, or else remove the line."
        )
    return notes


def _places_of_numbers(fields: Sequence[str]) -> list[int]:
    """The columns after the first in which a row has a number."""
    return [j for j in range(1, len(fields)) if is_number(fields[j])]


def _cite(lines: list[Line]) -> str:
    """Quote the first line and list the others, as in "line 2, '% fat,1', like lines 3, 4,"."""
    first_number, text = lines[0]
    if len(text) > MAX_QUOTED:
        text = text[:MAX_QUOTED] + "…"
    citation = f"line {first_number}, '{text}',"

    others = lines[1:]
    if not others:
        return citation
    noun = "lines" if len(others) > 1 else "line"
    numbers = ", ".join(str(number) for number, _ in others[:MAX_LISTED])
    if len(others) > MAX_LISTED:
        numbers += ", …"
    return f"{citation} like {noun} {numbers},"
