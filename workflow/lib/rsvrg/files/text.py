"""Tables of numbers in text files, as people and spreadsheets save them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.files.encoding import read_text

MAX_BYTES = 200_000_000
Line = tuple[int, str]  # its number in the file, and its text

_FORTRAN = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}$))")  # 1.5D-3, and 1.5-103
_STARTS_NUMERIC = re.compile(r"\(?[+-]?[.,]?\d|#|(?:n/?a|null|none|\?)$", re.IGNORECASE)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class Table:
    values: Array
    numbers: list[int]  # each column's place in the file, from 1; columns of words are left out
    header: list[str]  # empty if no line names the columns


def read_table(path: Path, decimal: str | None = None, *, vector: bool = False) -> Table:
    """`decimal` is "." or ","; None takes it from the file, and refuses to guess."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is past the limit of 200 MB for text. Save it as .npy or .mat.")
    numbered = enumerate(read_text(path, legacy=True).split("\n"), start=1)
    lines = [
        (number, re.sub(r"\s[#%]\s.*", "", line).strip(" "))
        for number, line in numbered
        # "#N/A" and "#DIV/0!" are a spreadsheet's missing values, not comments.
        if line.strip(" \t,;|\"'") and not re.match(r"\s*(%|//|#(?![A-Z/0]+[!?A](\W|$)))", line)
    ]
    if not lines:
        raise InputError(f"{path} holds no numbers. Check the file.")
    try:
        delimiter = _delimiter(lines, decimal, vector)
        rows = [(number, _fields(line, delimiter)) for number, line in lines]
        return _table(rows, decimal or _decimal_mark(rows, delimiter))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def _delimiter(lines: list[Line], decimal: str | None, vector: bool) -> str | None:
    """Judged by the last lines, since the first may be titles. None stands for white space."""
    tail = [re.sub(r'"[^"]*"', "0", line) for _, line in lines[-200:]]
    tail = [line for line in tail if len(re.findall(r"[^\W\d]{2}", line)) < 2] or tail
    for mark in ";|":
        if mark in tail[-1]:
            return mark
    if "\t" in tail[-1].strip() and not re.search(r",\s", tail[-1]):
        return "\t" if " " not in re.sub(r" *\t *", "", tail[-1]) else None
    words = [word for line in tail if re.match(r"\s*[+-]?\d", line) for word in line.split()]
    if decimal == "," or not any("," in line for line in tail):
        return None
    if (
        decimal == "."
        or not words
        or not all(re.fullmatch(r"[+-]?\d+(,\d+)?([eEdD][+-]?\d+)?", w) for w in words)
    ):
        return ","
    # Each word reads both as one number with a decimal comma and as two numbers.
    if len(tail[-1].split()) > 1 or any(
        "," not in word or re.search(r"^-0,|,0\d", word) for word in words
    ):
        return None
    if not vector:
        return ","
    raise InputError(
        f"line {lines[-1][0]}: '{lines[-1][1]}' could be one number or two columns. "
        "Say which with --decimal comma or --decimal point."
    )


def _fields(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        parts = re.findall(r'"[^"]*"|\S+', line)
    else:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    fields = [part.strip().strip("\"'").strip() for part in parts]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _decimal_mark(rows: list[tuple[int, list[str]]], delimiter: str | None) -> str:
    """Decided by the first number that reads only one way."""
    doubtful = None
    for number, fields in rows:
        for field in fields:
            if "," not in field and "." not in field:
                continue
            readings = [mark for mark in ".," if _number(field, mark) is not None]
            if len(readings) == 1:
                return readings[0]
            if readings and ("," in field or delimiter == ";"):
                doubtful = doubtful or (number, field)
    if doubtful:
        raise InputError(
            f"line {doubtful[0]}: '{doubtful[1]}' could have a decimal mark or a thousands mark. "
            "Say which with --decimal comma or --decimal point."
        )
    return "."


def _number(field: str, decimal: str) -> float | None:
    grouping = "," if decimal == "." else "."
    if " " in field and _SPACED.fullmatch(field):
        field = field.replace(" ", "")
    if grouping in field:
        if not _GROUPED[decimal].fullmatch(field):
            return None
        field = field.replace(grouping, "")
    field = field.replace(",", ".")
    if "_" in field:  # Python would read 1_2 as 12
        return None
    try:
        return float(field)
    except ValueError:
        try:
            return float(_FORTRAN.sub("e", field))
        except ValueError:
            return None


def _table(rows: list[tuple[int, list[str]]], decimal: str) -> Table:
    last = rows[-1][1]
    start = next((i for i, (_, row) in enumerate(rows) if _is_data(row, last, decimal)), None)
    if start is None:
        raise InputError("no line holds only numbers. Check the file and its format.")
    header, body = rows[start - 1][1] if start else [], rows[start:]
    width = len(body[0][1])
    header = header if len(header) == width else []

    def holds_labels(j: int) -> bool:
        if j == 0 and header[:1] == [""]:  # the index that pandas and R write
            return True
        return all(row[j:] and row[j] and not _looks_numeric(row[j], decimal) for _, row in body)

    columns = [j for j in range(width) if not holds_labels(j)]
    values = np.empty((len(body), len(columns)))
    for i, (number, row) in enumerate(body):
        parsed = [_number(row[j], decimal) for j in columns if j < len(row)]
        if None in parsed:
            raise _not_a_number(number, row[columns[parsed.index(None)]])
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} values, but line {body[0][0]} has {width}. "
                "Give each row the same number, and start other lines with #."
            )
        values[i] = parsed
    counting = [[str(first + j) for j in range(width)] for first in (0, 1)]
    if not start and width > 3 and body[0][1] in counting and np.any(values % 1):
        raise InputError(
            f"line {body[0][0]} could be column numbers or data. "
            f"Remove it, or write its first entry as {body[0][1][0]}.0 to keep it."
        )
    return Table(values, [j + 1 for j in columns], [header[j] for j in columns if header])


def _looks_numeric(field: str, decimal: str) -> bool:
    return _number(field, decimal) is not None or bool(_STARTS_NUMERIC.match(field))


def _is_data(row: list[str], last: list[str], decimal: str) -> bool:
    """Whether the line is meant as data, like the last one. A slip must not pass for a header."""
    if row and not row[0] and row[1:] == [str(j) for j in range(len(row) - 1)]:
        return False  # the header that pandas writes over an index
    if len(row) != len(last):
        return bool(row) and all(_number(field, decimal) is not None for field in row)
    ours, usual = (sum(_looks_numeric(field, decimal) for field in line) for line in (row, last))
    return 2 * ours >= max(usual, 1)


def _not_a_number(line: int, field: str) -> InputError:
    if re.fullmatch(r"\(?[-+\d.,eE ]*\d[ij]\)?", field):
        return InputError(f"line {line}: '{field}' is complex, and rsvrg solves real systems.")
    return InputError(
        f"line {line}: '{field}' is not a number. Correct it, or start the line with # to skip it."
    )
