"""Tables of numbers in text files, as people and spreadsheets save them."""

import csv
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.comments import (
    MARKS,
    is_comment,
    meant_as_rows,
    notes_on,
    only_rows,
    shaped_like_rows,
    without_remarks,
)
from rsvrg.files.delimiters import Line, bare, find_delimiter, split_fields
from rsvrg.files.encoding import decode, read_text
from rsvrg.files.layout import Row, make_table
from rsvrg.files.numerals import parse_number, readings
from rsvrg.files.sections import table_with
from rsvrg.files.table import Table
from rsvrg.labels import Labelled

MAX_BYTES = 200_000_000
SAMPLE_BYTES, SAMPLE_LINES = 16_384, 60  # the start that shows whether NumPy can read the rest
_FILLED = re.compile(r"""[^\s,;|"']""")
_QUOTED = re.compile(r'(?m)(?<![^,;\t|\n])"(?:[^"]|"")*+"(?=[,;\t|]|$)')


def read_table(request: Request) -> tuple[Labelled, list[str]]:
    if (size := request.path.stat().st_size) > MAX_BYTES:
        raise InputError("it is past the limit of 200 MB for text. Save it as .npy or .mat.")
    if size > SAMPLE_BYTES:
        with suppress(ValueError, csv.Error):  # anything but a clean file is read line by line
            return _read_clean(request)
    lines = _lines(read_text(request.path, legacy=True))
    try:
        return _read_only_table(lines, request)
    except InputError:
        rows, _ = _split(_partition(lines)[0], request)
        section = table_with(request.name, rows)
        if section is None:
            raise
    first, last = section.rows[0][0], section.rows[-1][0]
    table = _parse([line for line in lines if first <= line[0] <= last], request)
    return replace(table, notes=[*table.notes, section.note]).select(request)


def _read_only_table(lines: list[Line], request: Request) -> tuple[Labelled, list[str]]:
    if not (block := _only_block_of_numbers(lines)):
        return _parse(lines, request).select(request)
    with suppress(InputError):  # the other blocks may be a title and the header
        table = _parse(lines, request)
        if block[0][0] <= table.lines[0] and table.lines[-1] <= block[-1][0]:
            return table.select(request)
    values, notes = _parse(block, request).select(request)
    lines_read = f"lines {block[0][0]} to {block[-1][0]}"
    return values, [*notes, f"only {lines_read} were read: the others do not start with numbers."]


def text_shape(path: Path) -> tuple[int, int]:
    """About the table's shape, without reading its numbers."""
    with suppress(ValueError, csv.Error), path.open("rb") as file:
        return sum(1 for _ in file), len(_sample(Request(path)).columns)
    return read_table(Request(path))[0].shape[:2]


def _lines(text: str) -> list[Line]:
    """The numbered lines. A field in quotes may span several, and is joined to its first."""
    text = _QUOTED.sub(lambda field: field[0].replace("\n", "\0"), text) if '"' in text else text
    lines, number = [], 1
    for line in text.split("\n"):
        lines.append((number, line.replace("\0", " ")))
        number += 1 + line.count("\0")
    return lines


def _sample(request: Request) -> Table:
    raw: list[bytes] = []
    with request.path.open("rb") as file:
        while len(raw) < 4 or (len(raw) < SAMPLE_LINES and file.tell() < SAMPLE_BYTES):
            raw.append(file.readline())
    if b"\0" in (start := b"".join(raw)):
        raise ValueError("a wide encoding")
    return _parse(_lines(decode(start, request.path, legacy=True)), request)


def _read_clean(request: Request) -> tuple[Labelled, list[str]]:
    """Read with NumPy's quick reader, if no later line can change what the first lines mean."""
    sample = _sample(request)
    shown = any(readings(field) == ["."] for column in sample.columns for field in column)
    several = sample.delimiter == "," and len(sample.columns) > 2
    settled = shown or several
    if not settled and sample.delimiter != ",":
        settled = bool(request.decimal) or b"." not in request.path.read_bytes()
    if request.decimal == "," or not settled:
        raise ValueError("a later line may show a decimal comma")
    # Words stay text, since they may be labels. So does a first column that may number the rows.
    kinds = ["f8" if all(map(readings, column)) else "O" for column in sample.columns]
    kinds[0] = "O" if sample.columns[0][0].isdecimal() else kinds[0]
    fields = [(str(j), kind) for j, kind in enumerate(kinds)]
    options: dict[str, Any] = {"comments": None, "quotechar": '"', "encoding": "utf-8-sig"}
    first = sample.lines[0]
    with warnings.catch_warnings(action="ignore"):
        rows = np.loadtxt(
            request.path, fields, delimiter=sample.delimiter, skiprows=first - 1, ndmin=1, **options
        )
    columns = [rows[j] if kind == "f8" else [*map(bare, rows[j])] for j, kind in fields]
    if kinds[0] == "O" and any(is_comment(field) or not field for field in columns[0]):
        raise ValueError("a comment or a blank row")
    lines, lengths = range(first, first + len(rows)), [len(columns)] * len(rows)
    table = replace(sample, columns=columns, lines=lines, lengths=lengths)
    return table.select(replace(request, decimal="."))


def _parse(raw: list[Line], request: Request) -> Table:
    plain, comments = _partition(raw)
    kept = plain + only_rows(plain, comments)
    table = _tabulate(sorted(kept), request)
    header = _last_header_line(plain, table)
    lookalikes = shaped_like_rows([line for line in comments if line[0] > header], table)
    meant = meant_as_rows(lookalikes, table)
    if meant:
        table = _tabulate(sorted({*kept, *meant}), request)
    table = replace(table, notes=notes_on(lookalikes, table))
    above = [text for number, text in comments if number < table.lines[0]]
    if above and not table.headers:  # NumPy's savetxt writes the header as a comment
        for mark in (table.delimiter, None, ","):
            names = split_fields(above[-1].lstrip(MARKS), mark)
            if len(names) == len(table.columns) and not any(map(str.isdecimal, names)):
                return replace(table, headers=[names])
    return table


def _last_header_line(plain: list[Line], table: Table) -> int:
    """Its number, or 0 without a header. No row can stand above it."""
    if not table.headers:
        return 0
    return max((number for number, _ in plain if number < table.lines[0]), default=0)


def _partition(raw: list[Line]) -> tuple[list[Line], list[Line]]:
    """The plain lines and the comments, without the blank lines."""
    filled = [(number, text.strip(" ")) for number, text in raw if _FILLED.search(text)]
    plain = [line for line in filled if not is_comment(line[1])]
    comments = [line for line in filled if is_comment(line[1])]
    return plain, comments


def _tabulate(lines: list[Line], request: Request) -> Table:
    rows, delimiter = _split(lines, request)
    # A row name is in quotes even if it is a whole number.
    quoted = all(re.fullmatch(r'"\d+"[^"]+', text) for _, text in lines[len(lines) // 2 :])
    return make_table(rows, delimiter, request.name, quoted)


def _split(whole: list[Line], request: Request) -> tuple[list[Row], str | None]:
    """Each line's fields, and their delimiter."""
    if not whole:
        raise InputError("it holds no numbers. Check the file.")
    lines = without_remarks(whole)
    delimiter = find_delimiter(lines, request)
    rows = [(number, split_fields(text, delimiter)) for number, text in lines]
    usual = mode(len(row) for _, row in rows)
    for i, (number, text) in enumerate(whole):
        if delimiter and len(rows[i][1]) < usual:  # the sign stood in a note, as in "5 % drift"
            rows[i] = number, split_fields(text, delimiter)
    return rows, delimiter


def _only_block_of_numbers(lines: list[Line]) -> list[Line] | None:
    """Find the data between the settings and the summary that an instrument writes."""
    blocks = [
        list(run) for blank, run in groupby(lines, lambda line: not line[1].strip()) if not blank
    ]
    found = [block for block in blocks if any(_starts_with_number(text) for _, text in block)]
    if len(found) != 1 or len(blocks) == 1:
        return None
    # A lone line after the data is more likely a slip in them than a summary.
    after = sum(len(block) for block in blocks[blocks.index(found[0]) + 1 :])
    return found[0] if after != 1 or re.search(r"[^\W\d]{3}", blocks[-1][0][1]) else None


def _starts_with_number(line: str) -> bool:
    """Where a delimiter ends the first field, all of it counts: "400 nm" is a label."""
    first, *others = re.split(r"[\t,;|]", line.strip())
    words = first.split() if others else first.split()[:1]
    return bool(words) and all(parse_number(word.strip('"'), ".") is not None for word in words)
