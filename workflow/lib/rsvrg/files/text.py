"""Read a table of numbers from a text file, as people, spreadsheets and instruments save it.

There are three attempts. A large and clean file is read by NumPy (`text_quick`). Any other is read
line by line (`text_lines`). If that fails, the file may hold several tables (`sections`).
"""

import csv
import re
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.delimiters import LETTER, Line
from rsvrg.files.encoding import read_text
from rsvrg.files.numerals import parse_number
from rsvrg.files.sections import find_section
from rsvrg.files.selection import select
from rsvrg.files.text_lines import numbered_lines, parse_table, separate_comments, split_rows
from rsvrg.files.text_quick import SAMPLE_BYTES, parse_sample, read_clean_table
from rsvrg.labels import Labelled

MAX_BYTES = 200_000_000
_WORD = LETTER + "{3}"


def read_table(request: Request) -> tuple[Labelled, list[str]]:
    """Read the numbers of a text file.

    Parameters
    ----------
    request : Request
        The file, and what is wanted of it.

    Returns
    -------
    values : Labelled
        The numbers in two dimensions, with the labels of their rows and columns.
    notes : list of str
        Notes on whatever was left out or had to be guessed.
    """
    size = request.path.stat().st_size
    if size > MAX_BYTES:
        raise InputError("it is past the limit of 200 MB for text. Save it as .npy or .mat.")
    if size > SAMPLE_BYTES:
        with suppress(ValueError, csv.Error):
            return read_clean_table(request)

    lines = numbered_lines(read_text(request.path, legacy=True))
    try:
        return _read_single_table(lines, request)
    except InputError:
        plain, _ = separate_comments(lines)
        rows, _ = split_rows(plain, request)
        section = find_section(request.name, rows)
        if section is None:
            raise

    first = section.first_line
    last = section.last_line
    section_lines = [(number, text) for number, text in lines if first <= number <= last]
    table = parse_table(section_lines, request)
    table = replace(table, notes=[*table.notes, section.note])
    return select(table, request)


def estimate_shape(path: Path) -> tuple[int, int]:
    """Estimate a table's shape without reading its numbers. Every line is counted as a row."""
    request = Request(path)
    with suppress(ValueError, csv.Error), path.open("rb") as file:
        line_count = sum(1 for _ in file)
        return line_count, parse_sample(request).width

    # The start of the file could not be read by itself.
    values, _ = read_table(request)
    return values.shape[:2]


def _read_single_table(lines: list[Line], request: Request) -> tuple[Labelled, list[str]]:
    """Read the lines as one table, which may have other text before and after it."""
    block = _only_block_of_numbers(lines)
    if block is None:
        return select(parse_table(lines, request), request)

    first, _ = block[0]
    last, _ = block[-1]
    # All lines are tried first, since the other blocks may be the title and the header.
    with suppress(InputError):
        table = parse_table(lines, request)
        if first <= table.line_numbers[0] and table.line_numbers[-1] <= last:
            return select(table, request)

    values, notes = select(parse_table(block, request), request)
    notes.append(f"only lines {first} to {last} were read: the others do not start with numbers.")
    return values, notes


def _only_block_of_numbers(lines: list[Line]) -> list[Line] | None:
    """Find the data between the settings and the summary that an instrument writes.

    Blank lines divide the file into blocks. The result is None unless there are several blocks,
    and just one of them has lines that start with numbers.
    """
    blocks = [list(run) for is_blank, run in groupby(lines, _is_blank) if not is_blank]
    with_numbers = [i for i, block in enumerate(blocks) if _has_numeric_line(block)]
    if len(blocks) == 1 or len(with_numbers) != 1:
        return None

    # A lone line after the data is more likely a mistyped row than a summary, unless it has a word.
    place = with_numbers[0]
    lines_after = sum(len(block) for block in blocks[place + 1 :])
    _, last_text = blocks[-1][-1]
    if lines_after == 1 and not re.search(_WORD, last_text):
        return None
    return blocks[place]


def _is_blank(line: Line) -> bool:
    _, text = line
    return not text.strip()


def _has_numeric_line(block: list[Line]) -> bool:
    return any(_starts_with_number(text) for _, text in block)


def _starts_with_number(text: str) -> bool:
    first_field, *other_fields = re.split(r"[\t,;|]", text.strip())
    words = first_field.split()
    # Where a delimiter ends the first field, all of its words count: "400 nm" is a label.
    if not other_fields:
        words = words[:1]
    return bool(words) and all(parse_number(word.strip('"'), ".") is not None for word in words)
