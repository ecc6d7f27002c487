"""What parts the fields of a text table: a comma, a semicolon, a tab, a bar or white space."""

import csv
import re
from collections.abc import Callable
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.numerals import parse_number, readings

Line = tuple[int, str]  # its number in the file, and its text
HEADER_LINES = 60  # a header is looked for this far


def find_delimiter(lines: list[Line], request: Request) -> str | None:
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
    asked_for = any(_names_columns(line, request.name) for _, line in lines[:HEADER_LINES])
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
    return name in split_fields(line, ",") and name not in split_fields(line, None)


def split_fields(line: str, delimiter: str | None) -> list[Any]:
    if delimiter is None:
        parts = re.findall(r'"[^"]*"|\S+', line)
    else:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(bare, parts))


def bare(field: str) -> str:
    return field.strip().strip("\"'").strip()
