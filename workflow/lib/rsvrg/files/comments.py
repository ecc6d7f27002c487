"""Comments in a text table, and the labels that look like them, such as "% fat" and "#7"."""

import re
from collections.abc import Sequence

from rsvrg.files.delimiters import Line, split_fields
from rsvrg.files.numerals import readings
from rsvrg.files.table import Table

MARKS = "#%/ \t"
# "#N/A" and "#DIV/0!" are a spreadsheet's missing values, not comments.
_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?A](\W|$)))")
_REMARK = re.compile(r"\s[#%]\s.*")
_NUMBERS = r"([,;\t|] *[-+]?\.?\d[-+\d.eE]*)+[,;\t| ]*"
_MARKED_ROW = re.compile(rf"(#\S|[#%] *[^\W\d])[^,;\t|]*{_NUMBERS}")  # #7,1,2
_MARK_IN_LABEL = re.compile(rf"[^,;\t|]* [#%] [^,;\t|]*{_NUMBERS}")  # 10 % NaCl,1,2


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def without_remarks(lines: list[Line]) -> list[Line]:
    """Cut the remarks from the ends of the lines, unless the marks stand in most rows' labels."""
    cut = [(number, _REMARK.sub("", text)) for number, text in lines]
    remarked = [whole[1] for whole, short in zip(lines, cut, strict=True) if whole != short]
    labelled = list(filter(_MARK_IN_LABEL.fullmatch, remarked))
    return lines if 2 * len(labelled) >= len(lines) else cut


def only_rows(plain: list[Line], comments: list[Line]) -> list[Line]:
    """The comments that look like rows, if no other line holds a number."""
    words = (word for _, text in plain for word in re.split(r'[\s,;|"]+', text))
    if any(map(readings, words)):
        return []
    return [line for line in comments if _MARKED_ROW.fullmatch(line[1])]


def shaped_like_rows(comments: list[Line], table: Table) -> list[Line]:
    """The comments that hold a label, and then numbers just where the table's last row does."""
    if not (comments and table.has_labels()):
        return []
    usual = _places_of_numbers([column[-1] for column in table.columns])
    # Without its mark, "% fat" is one field even where spaces part them.
    marks = MARKS if table.delimiter is None else ""
    rows = ((line, split_fields(line[1].lstrip(marks), table.delimiter)) for line in comments)
    return [line for line, row in rows if usual and _places_of_numbers(row) == usual]


def meant_as_rows(lookalikes: list[Line], table: Table) -> list[Line]:
    """People skip a row with #, but a label more often starts with % than a skipped row does."""
    if table.delimiter is None:
        return []
    if not any(table.columns[0]):  # all that was left is a header of numbers
        return lookalikes
    return [line for line in lookalikes if line[1].startswith("%")]


def notes_on(lookalikes: list[Line], table: Table) -> list[str]:
    read = [line for line in lookalikes if line[0] in table.lines]
    skipped = [line for line in lookalikes if line not in read]
    notes = []
    if read:
        notes.append(
            f"{_named(read)} starts like a comment, but was read as a row. "
            "Put its label in quotes if it is one, or else remove the line."
        )
    if skipped:
        notes.append(
            f"{_named(skipped)} has the shape of a row, but was skipped as a comment. "
            "Put its label in quotes if it is a row, or else remove the line."
        )
    return notes


def _places_of_numbers(row: Sequence[str]) -> list[int]:
    return [j for j in range(1, len(row)) if readings(row[j])]


def _named(lines: list[Line]) -> str:
    (number, text), *others = lines
    start = text if len(text) <= 30 else f"{text[:30]}…"
    numbers = ", ".join(str(other) for other, _ in others[:9]) + ", …" * (len(others) > 9)
    also = f" like line{'s' * (len(others) > 1)} {numbers}," if others else ""
    return f"line {number}, '{start}',{also}"
