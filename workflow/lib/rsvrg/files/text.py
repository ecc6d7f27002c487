"""Tables of numbers in text files, as people and spreadsheets save them."""

import csv
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.encoding import decode, read_text
from rsvrg.files.layout import make_table
from rsvrg.files.numerals import is_words, parse_number, readings
from rsvrg.files.table import Table
from rsvrg.labels import Labelled

MAX_BYTES = 200_000_000
SAMPLE_BYTES, SAMPLE_LINES = 16_384, 60  # the start that shows whether NumPy can read the rest
Line = tuple[int, str]  # its number in the file, and its text
# "#N/A" and "#DIV/0!" are a spreadsheet's missing values, not comments.
_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?A](\W|$)))")
_REMARK = re.compile(r"\s[#%]\s.*")
_QUOTED = re.compile(r'(?m)(?<![^,;\t|\n])"(?:[^"]|"")*+"(?=[,;\t|]|$)')


def read_table(request: Request) -> tuple[Labelled, list[str]]:
    if (size := request.path.stat().st_size) > MAX_BYTES:
        raise InputError("it is past the limit of 200 MB for text. Save it as .npy or .mat.")
    if size > SAMPLE_BYTES:
        with suppress(ValueError, csv.Error):  # anything but a clean file is read line by line
            return _read_clean(request)
    lines = _lines(read_text(request.path, legacy=True))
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
    kinds = ["O" if any(map(is_words, column)) else "f8" for column in sample.columns]
    kinds[0] = "O" if sample.columns[0][0].isdecimal() else kinds[0]
    fields = [(str(j), kind) for j, kind in enumerate(kinds)]
    options: dict[str, Any] = {"comments": None, "quotechar": '"', "encoding": "utf-8-sig"}
    first = sample.lines[0]
    with warnings.catch_warnings(action="ignore"):
        rows = np.loadtxt(
            request.path, fields, delimiter=sample.delimiter, skiprows=first - 1, ndmin=1, **options
        )
    columns = [rows[j] if kind == "f8" else [*map(_bare, rows[j])] for j, kind in fields]
    if kinds[0] == "O" and any(_COMMENT.match(field) or not field for field in columns[0]):
        raise ValueError("a comment or a blank row")
    lines, lengths = range(first, first + len(rows)), [len(columns)] * len(rows)
    table = replace(sample, columns=columns, lines=lines, lengths=lengths)
    return table.select(replace(request, decimal="."))


def _parse(raw: list[Line], request: Request) -> Table:
    whole = [
        (number, line.strip(" "))
        for number, line in raw
        if line.strip(" \t,;|\"'") and not _COMMENT.match(line)
    ]
    if not whole:
        raise InputError("it holds no numbers. Check the file.")
    lines = [(number, _REMARK.sub("", line)) for number, line in whole]
    delimiter = _delimiter(lines, request)
    rows = [(number, _fields(line, delimiter)) for number, line in lines]
    usual = mode(len(row) for _, row in rows)
    for i, (number, line) in enumerate(whole):
        if delimiter and len(rows[i][1]) < usual:  # the sign stood in a note, as in "5 % drift"
            rows[i] = number, _fields(line, delimiter)
    # A row name is in quotes even if it is a whole number.
    quoted = all(re.fullmatch(r'"\d+"[^"]+', line) for _, line in lines[len(lines) // 2 :])
    table = make_table(rows, delimiter, request.name, quoted)
    if not table.headers:  # NumPy's savetxt writes the header as a comment
        before = [line for number, line in raw if number < table.lines[0] and _COMMENT.match(line)]
        for line in before[-1:]:
            for names in (_fields(line.lstrip("#%/ \t"), mark) for mark in (delimiter, None, ",")):
                if len(names) == len(table.columns) and not any(map(str.isdecimal, names)):
                    return replace(table, headers=[names])
    return table


def _only_block_of_numbers(lines: list[Line]) -> list[Line] | None:
    """Find the data between the settings and the summary that an instrument writes."""

    def has_data(block: list[Line]) -> bool:
        starts = (re.split(r"[\s,;|]", line.strip())[0].strip('"') for _, line in block)
        return any(parse_number(start, ".") is not None for start in starts)

    blocks = [
        list(run) for blank, run in groupby(lines, lambda line: not line[1].strip()) if not blank
    ]
    found = list(filter(has_data, blocks))
    if len(found) != 1 or len(blocks) == 1:
        return None
    # A lone line after the data is more likely a slip in them than a summary.
    after = sum(len(block) for block in blocks[blocks.index(found[0]) + 1 :])
    return found[0] if after != 1 or re.search(r"[^\W\d]{3}", blocks[-1][0][1]) else None


def _delimiter(lines: list[Line], request: Request) -> str | None:
    """The delimiter, or None for white space. The last lines decide: the first may be titles."""
    tail = [re.sub(r'"[^"]*"', "0", line) for _, line in lines[max(-200, -len(lines) // 2) :]]
    tail = [line for line in tail if len(re.findall(r"[^\W\d]{2}", line)) < 2] or tail

    def mostly(holds: Callable[[str], Any]) -> bool:
        return 2 * sum(bool(holds(line)) for line in tail) > len(tail)

    for mark in ";|":
        if mostly(re.compile(re.escape(mark)).search):
            return mark
    if mostly(lambda line: "\t" in line) and not mostly(re.compile(r"\d,\s+[-+.\d]").search):
        spaced = (field.split() for field in tail[-1].split("\t"))
        aligned = any(len(words) > 1 and all(map(readings, words)) for words in spaced)
        return None if aligned else "\t"
    return _comma_or_space(lines, request)


def _comma_or_space(lines: list[Line], request: Request) -> str | None:
    texts = [re.sub(r'"[^"]*"', '"', line) for _, line in lines]
    if any(re.search(r'[\d"],"|",\d', line) for line in texts):  # no decimal mark meets a quote
        return ","
    texts = [line.replace('"', "0") for line in texts]
    texts = [line for line in texts if len(re.findall(r"[^\W\d]{2}", line)) < 2] or texts[-1:]
    asked_for = any(_names_columns(line, request.name) for _, line in lines[:SAMPLE_LINES])
    if not any("," in line for line in texts):  # the rows may leave out an empty last column
        return "," if asked_for else None
    # "t,signal" names two columns, but "Signal, V" may name one.
    headed = any(re.fullmatch(r'"?([^\W\d][^,]*)?,[^,\s][^,]*', one) for _, one in lines[:3])
    if request.decimal == ",":
        last = texts[-1].split()
        joined = any("," in word and parse_number(word, ",") is None for word in last)
        several = asked_for or (headed and len(last) == 1 and not request.vector)
        return "," if joined or several else None
    words = [word for line in texts if re.match(r"\s*[+-]?\d", line) for word in line.split()]
    if (
        request.decimal == "."
        or not words
        or not all(re.fullmatch(r"[+-]?\d+(,\d+)?([eEdD][+-]?\d+)?", w) for w in words)
    ):
        return ","
    # Each word reads both as one number with a decimal comma and as two numbers.
    if len(texts[-1].split()) > 1 or any(re.search(r"^-0,|,0\d", word) for word in words):
        return None
    if headed:
        return ","
    if any("," not in word for word in words):
        return None
    if not request.vector:
        return ","
    raise InputError(
        f"line {lines[-1][0]}: '{lines[-1][1]}' could be one number or two columns. "
        "Say which with --decimal comma or --decimal point."
    )


def _names_columns(line: str, name: str | None) -> bool:
    return name in _fields(line, ",") and name not in _fields(line, None)


def _fields(line: str, delimiter: str | None) -> list[Any]:
    if delimiter is None:
        parts = re.findall(r'"[^"]*"|\S+', line)
    else:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(_bare, parts))


def _bare(field: str) -> str:
    return field.strip().strip("\"'").strip()
