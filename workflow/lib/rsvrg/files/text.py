"""Tables of numbers in text files, as people and spreadsheets save them."""

import csv
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from rsvrg.errors import InputError
from rsvrg.files.encoding import decode, read_text
from rsvrg.files.table import NumericTable, decimal_mark, make_table, parse_number

MAX_BYTES = 200_000_000
SAMPLE_BYTES, SAMPLE_LINES = 16_384, 60  # the start that decides how a larger file is read
Line = tuple[int, str]  # its number in the file, and its text
# "#N/A" and "#DIV/0!" are a spreadsheet's missing values, not comments.
_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?A](\W|$)))")


def read_table(path: Path, decimal: str | None, vector: bool, quick: bool = True) -> NumericTable:
    """Read a table. `decimal` is "." or ","; with None the file itself must show which."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"{path} is past the limit of 200 MB for text. Save it as .npy or .mat.")
    if quick and size > SAMPLE_BYTES:
        with suppress(ValueError, csv.Error):  # anything but a clean file is read line by line
            return _read_clean(path, decimal, vector)
    lines = list(enumerate(read_text(path, legacy=True).split("\n"), start=1))
    try:
        try:
            return _parse(lines, decimal, vector)[0]
        except InputError:
            if block := _only_block_of_numbers(lines):
                return _parse(block, decimal, vector)[0]
            raise
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def text_shape(path: Path) -> tuple[int, int]:
    """About the table's shape, without reading its numbers."""
    with suppress(ValueError, csv.Error), path.open("rb") as file:
        return sum(1 for _ in file), _sample(path, None, False)[0].values.shape[1]
    return read_table(path, None, False).values.shape


def _sample(path: Path, decimal: str | None, vector: bool) -> tuple[NumericTable, str | None, str]:
    raw: list[bytes] = []
    with path.open("rb") as file:
        while len(raw) < 4 or (len(raw) < SAMPLE_LINES and file.tell() < SAMPLE_BYTES):
            raw.append(file.readline())
    if b"\0" in (start := b"".join(raw)):
        raise ValueError("a wide encoding")
    text = decode(start, path, legacy=True)
    table, delimiter = _parse(list(enumerate(text.split("\n"), start=1)), decimal, vector)
    return table, delimiter, text


def _read_clean(path: Path, decimal: str | None, vector: bool) -> NumericTable:
    """Read with NumPy's quick reader, if it agrees with ours on the first lines."""
    sample, delimiter, text = _sample(path, decimal, vector)
    if decimal == "," or (delimiter == "," and "." not in text and len(sample.numbers) == 2):
        raise ValueError("a later line may show a decimal comma")
    first = sample.lines[0]
    layout: dict[str, Any] = {"comments": None, "delimiter": delimiter, "skiprows": first - 1}
    with warnings.catch_warnings(action="ignore"):
        values = np.loadtxt(path, encoding="utf-8-sig", ndmin=2, **layout)
    if not np.array_equal(values[: len(sample.values)], sample.values):
        raise ValueError("labels, or marks that NumPy reads differently")
    return replace(sample, values=values, lines=range(first, first + len(values)))


def _parse(raw: list[Line], decimal: str | None, vector: bool) -> tuple[NumericTable, str | None]:
    lines = [
        (number, re.sub(r"\s[#%]\s.*", "", line).strip(" "))
        for number, line in raw
        if line.strip(" \t,;|\"'") and not _COMMENT.match(line)
    ]
    if not lines:
        raise InputError("it holds no numbers. Check the file.")
    delimiter = _delimiter(lines, decimal, vector)
    rows = [(number, _fields(line, delimiter)) for number, line in lines]
    # A row name is in quotes even if it is a whole number.
    quoted = all(re.fullmatch(r'"\d+"[^"]+', line) for _, line in lines[len(lines) // 2 :])
    table = make_table(rows, decimal or decimal_mark(rows, delimiter), quoted)
    if not table.headers:  # NumPy's savetxt writes the header as a comment
        before = [line for number, line in raw if number < table.lines[0] and _COMMENT.match(line)]
        for line in before[-1:]:
            for names in (_fields(line.lstrip("#%/ \t"), mark) for mark in (delimiter, None, ",")):
                if len(names) == len(table.numbers) and not any(map(str.isdecimal, names)):
                    return replace(table, headers=[names]), delimiter
    return table, delimiter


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


def _delimiter(lines: list[Line], decimal: str | None, vector: bool) -> str | None:
    """The delimiter, or None for white space. The last lines decide: the first may be titles."""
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
    # "t,signal" names two columns, but "Signal, V" may name one.
    if not vector or any(re.fullmatch(r'"?[^\W\d][^,]*,[^,\s][^,]*', one) for _, one in lines[:3]):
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
