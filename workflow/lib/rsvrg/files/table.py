"""From rows of fields to a table of numbers: its header, its labels and its decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError, unknown

Row = tuple[int, list[str]]  # its line in the file, and its fields

_FORTRAN = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}$))")  # 1.5D-3, and 1.5-103
_STARTS_NUMERIC = re.compile(r"\(?[+-]?[.,]?\d|#|(?:n/?a|null|none|\?)$", re.IGNORECASE)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class NumericTable:
    values: Array
    numbers: list[int]  # each column's place in the file, from 1; columns of words are left out
    headers: list[list[str]]  # the lines that name the columns, such as names and then units
    lines: Sequence[int]  # of each row
    above: Row | None = None  # the last line that was not taken as data
    doubt: str | None = None  # why the table as a whole may hold more than its data

    def select(self, path: Path, name: str | None, vector: bool) -> Array:
        """The named column, or else the whole table."""
        rows, width = self.values.shape
        names = self.headers[0] if self.headers else [str(number) for number in self.numbers]
        if name is None:
            if self.doubt:
                raise InputError(f"{path}: {self.doubt}")
            if vector and min(rows, width) > 1:
                raise InputError(f"{path} has {width} columns. Name one, as in {path}:{names[-1]}")
            return self.values
        for keys in (*self.headers, [str(number) for number in self.numbers]):
            if keys.count(name) > 1:
                raise InputError(f"{path} has several columns named '{name}'. Give its number.")
            if name in keys:
                return self.values[:, [keys.index(name)]]
        if len(alike := [key for key in names if key.casefold() == name.casefold()]) == 1:
            return self.values[:, [names.index(alike[0])]]
        raise InputError(f"{path}: {unknown('column', name, names)}")

    def lost_rows(self) -> str | None:
        """Where a value may have gone, for a table that is shorter than it should be."""
        if len(gaps := np.flatnonzero(np.diff(self.lines) > 1)):
            return f"line {self.lines[gaps[0]] + 1} is blank or a comment"
        if self.above:
            return f"line {self.above[0]}, '{' '.join(self.above[1])}', was taken for a header"
        return "line 1 is blank or a comment" if self.lines[0] > 1 else None


def make_table(rows: list[Row], decimal: str, quoted: bool = False) -> NumericTable:
    """Parse rows of fields. `quoted` says that only each row's first field is in quotes."""
    last = rows[-1][1]
    start = next((i for i, (_, row) in enumerate(rows) if _is_data(row, last, decimal)), None)
    if start is None:
        raise InputError("no line holds only numbers. Check the file and its format.")
    above, body = [row for _, row in rows[:start]], rows[start:]
    width = len(body[0][1])
    # R leaves out the name above its row names.
    short = bool(above) and len(above[-1]) == width - 1
    if short and (quoted or above[-1] == [f"V{j}" for j in range(1, width)]):
        above[-1] = ["", *above[-1]]
    headers = list(takewhile(lambda row: len(row) == width, reversed(above)))[::-1]

    def holds_labels(j: int) -> bool:
        if j == 0 and ((quoted and width > 1) or (headers and not any(h[0] for h in headers))):
            return True  # the index that pandas and R write
        return all(row[j:] and row[j] and not looks_numeric(row[j], decimal) for _, row in body)

    columns = [j for j in range(width) if not holds_labels(j)]
    values = np.empty((len(body), len(columns)))
    for i, (number, row) in enumerate(body):
        parsed = [parse_number(row[j], decimal) for j in columns if j < len(row)]
        if None in parsed:
            raise _not_a_number(number, row[columns[parsed.index(None)]])
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} values, but line {body[0][0]} has {width}. "
                "Give each row the same number, and start other lines with #."
            )
        values[i] = parsed
    return NumericTable(
        values,
        [j + 1 for j in columns],
        [[header[j] for j in columns] for header in headers],
        [number for number, _ in body],
        rows[start - 1] if start else None,
        None if headers or len(columns) < width else _doubt(body, values, short),
    )


def _doubt(body: list[Row], values: Array, short_header: bool) -> str | None:
    (line, first), (rows, width) = body[0], values.shape
    if rows < 2 or width < 2:
        return None
    if short_header and [row[0] for _, row in body] == [str(i + 1) for i in range(rows)]:
        return (
            "the first column could be row numbers or data. "
            "Remove it, or remove the line above the table to keep it."
        )
    from_zero, from_one = (first == [str(j + k) for j in range(width)] for k in (0, 1))
    only_whole_row = not any(field.lstrip("+-").isdecimal() for _, row in body[1:] for field in row)
    if (from_zero and (width > 2 or only_whole_row)) or (
        from_one and width > 3 and np.any(values % 1)
    ):
        return (
            f"line {line} could be column numbers, as pandas writes them, or data. "
            f"Remove it, or write its first entry as {first[0]}.0 to keep it."
        )
    return None


def decimal_mark(rows: list[Row], delimiter: str | None) -> str:
    """The decimal mark, as shown by the first number that reads only one way."""
    doubtful = None
    for number, fields in rows:
        for field in fields:
            if "," not in field and "." not in field:
                continue
            readings = [mark for mark in ".," if parse_number(field, mark) is not None]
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


def parse_number(field: str, decimal: str) -> float | None:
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


def looks_numeric(field: str, decimal: str) -> bool:
    return parse_number(field, decimal) is not None or bool(_STARTS_NUMERIC.match(field))


def _is_data(row: list[str], last: list[str], decimal: str) -> bool:
    """Whether the line is meant as data, like the last one. A slip must not pass for a header."""
    if row and not row[0] and row[1:] == [str(j) for j in range(len(row) - 1)]:
        return False  # the header that pandas writes over an index
    if len(row) != len(last):
        return bool(row) and all(parse_number(field, decimal) is not None for field in row)
    ours, usual = (sum(looks_numeric(field, decimal) for field in line) for line in (row, last))
    return 2 * ours >= max(usual, 1)


def _not_a_number(line: int, field: str) -> InputError:
    if re.fullmatch(r"\(?[-+\d.,eE ]*\d[ij]\)?", field):
        return InputError(f"line {line}: '{field}' is complex, and rsvrg solves real systems.")
    return InputError(
        f"line {line}: '{field}' is not a number. Correct it, or start the line with # to skip it."
    )
