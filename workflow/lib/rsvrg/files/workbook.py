"""Excel workbooks, through openpyxl. A sheet is read as a text table is."""

import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.encoding import LOOKALIKES
from rsvrg.files.layout import CELLS, Row, make_table
from rsvrg.files.numerals import Field, is_words
from rsvrg.files.sections import find_section
from rsvrg.files.selection import select
from rsvrg.labels import Labelled

MAX_BYTES = 500_000_000  # once it is unpacked
_MAIN_PART = "xl/workbook.xml"  # A workbook is a ZIP archive that has this member.

# A script that cannot calculate stores 0 for a formula, and asks for a calculation on opening.
_UNCALCULATED = re.compile(
    rb"""
      fullCalcOnLoad=["'] (1|true)
    | calcCompleted=["'] (0|false)
    """,
    re.VERBOSE,
)
# openpyxl's codes for what a cell holds.
_FORMULA = "f"
_TEXT_TYPES = ("s", "str")


def is_workbook(path: Path) -> bool:
    """Whether a ZIP archive is an Excel workbook."""
    with zipfile.ZipFile(path) as archive:
        return _MAIN_PART in archive.namelist()


def read_sheet(request: Request) -> tuple[Labelled, list[str]]:
    """Read the numbers of one sheet.

    Parameters
    ----------
    request : Request
        Its name is COLUMN, SHEET or SHEET.COLUMN. If it names no sheet, the only one with numbers
        is read. A hidden sheet counts only if no visible one has numbers.

    Returns
    -------
    values : Labelled
        The numbers in two dimensions, with the labels of their rows and columns.
    notes : list of str
        Notes on whatever was left out or had to be guessed.
    """
    import openpyxl

    with zipfile.ZipFile(request.path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError("it is past the limit of 500 MB unpacked. Save it as CSV.")
        calculated = not _UNCALCULATED.search(archive.read(_MAIN_PART))

    # openpyxl warns about styles that it does not know.
    with request.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        # It gives either the formulas or their stored results, so the file is loaded twice.
        results = openpyxl.load_workbook(file, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(file, read_only=True, data_only=False)
        all_titles = [sheet.title for sheet in results.worksheets]
        titles, column = _split_name(request.name, all_titles)
        sheets = {
            title: _read_rows(results[title], formulas[title], calculated) for title in titles
        }

    with_numbers = [title for title in titles if _has_numbers(sheets[title])]
    visible = [title for title in with_numbers if results[title].sheet_state == "visible"]
    chosen = _only_sheet(visible or with_numbers, request.path)

    values, notes = _select_from_rows(sheets[chosen], replace(request, name=column))
    for title in with_numbers:
        if title != chosen:
            notes.append(f"the hidden sheet '{title}' was not read.")
    return values, notes


def _split_name(name: str | None, titles: list[str]) -> tuple[list[str], str | None]:
    """The sheets that a requested name may refer to, and the column that it names."""
    if not name:
        return titles, name
    # A title may itself hold a dot, so the longest that fits is taken.
    for title in sorted(titles, key=len, reverse=True):
        if name == title:
            return [title], None
        if name.startswith(f"{title}."):
            column = name.removeprefix(f"{title}.")
            return [title], column or None
    return titles, name


def _has_numbers(rows: list[Row]) -> bool:
    return any(not all(map(is_words, fields)) for _, fields in rows)


def _only_sheet(titles: list[str], path: Path) -> str:
    if not titles:
        raise InputError("it holds no numbers. Check the file.")
    if len(titles) > 1:
        example = f"{path}:{titles[0]}"
        raise InputError(
            f"it has several sheets: {', '.join(titles)}. "
            f"Name one, as in {example} or {example}.COLUMN"
        )
    return titles[0]


def _select_from_rows(rows: list[Row], request: Request) -> tuple[Labelled, list[str]]:
    """Read the rows as one table. If that fails, they may be several tables."""
    try:
        return select(make_table(rows, CELLS, request.name), request)
    except InputError:
        section = find_section(request.name, rows)
        if section is None:
            raise

    table = make_table(section.rows, CELLS, request.name)
    table = replace(table, notes=[section.note])
    return select(table, request)


def _read_rows(results: Any, formulas: Any, calculated: bool) -> list[Row]:
    """The rows of a sheet that are not empty, without the empty columns on their left."""
    # Some programs state the dimensions wrongly.
    results.reset_dimensions()
    formulas.reset_dimensions()

    rows = []
    both_rows = zip(results.rows, formulas.rows, strict=True)
    for number, (result_row, formula_row) in enumerate(both_rows, start=1):
        both_cells = zip(result_row, formula_row, strict=True)
        fields = [_read_cell(result, formula, calculated) for result, formula in both_cells]
        while fields and fields[-1] == "":
            fields.pop()
        if fields:
            rows.append((number, fields))

    margin = min((_count_leading_blanks(fields) for _, fields in rows), default=0)
    return [(number, fields[margin:]) for number, fields in rows]


def _count_leading_blanks(fields: Sequence[Field]) -> int:
    count = 0
    while fields[count] == "":
        count += 1
    return count


def _read_cell(result: Any, formula: Any, calculated: bool) -> Field:
    """A number stays one, whatever the decimal mark. A formula without a result stays a formula."""
    value = result.value
    if formula.data_type == _FORMULA:
        # A result that is empty text has no value either, but it has the type of text.
        has_result = value is not None or result.data_type in _TEXT_TYPES
        if not (calculated and has_result):
            # An array formula is an object, which holds the formula as its `text`.
            return str(getattr(formula.value, "text", None) or formula.value)

    if type(value) in (int, float):  # `isinstance` would take a bool too.
        return value
    if value is None:
        return ""
    return str(value).translate(LOOKALIKES).strip()
