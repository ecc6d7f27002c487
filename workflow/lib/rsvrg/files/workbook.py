"""Excel workbooks, through openpyxl. A sheet is read as a text table is."""

import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.encoding import LOOKALIKES
from rsvrg.files.layout import CELLS, Row, make_table
from rsvrg.files.numerals import Field, is_words
from rsvrg.files.sections import table_with
from rsvrg.labels import Labelled

MAX_BYTES = 500_000_000  # unpacked
# A script that cannot calculate stores 0 for a formula, and asks for a calculation on opening.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")


def is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_sheet(request: Request) -> tuple[Labelled, list[str]]:
    """The request's name is COLUMN, SHEET or SHEET.COLUMN."""
    import openpyxl

    with zipfile.ZipFile(request.path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError("it is past the limit of 500 MB unpacked. Save it as CSV.")
        calculated = not _UNCALCULATED.search(archive.read("xl/workbook.xml"))
    with request.path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles
        values, formulas = (
            openpyxl.load_workbook(file, read_only=True, data_only=only) for only in (True, False)
        )
        titles, name = [sheet.title for sheet in values.worksheets], request.name
        for title in sorted(titles, key=len, reverse=True):
            if name and f"{name}.".startswith(f"{title}."):
                titles, name = [title], name[len(title) + 1 :] or None
                break
        sheets = {title: _rows(values[title], formulas[title], calculated) for title in titles}
    filled = [title for title, rows in sheets.items() if not all(_is_prose(row) for row in rows)]
    shown = [title for title in filled if values[title].sheet_state == "visible"] or filled
    if not shown:
        raise InputError("it holds no numbers. Check the file.")
    if len(shown) > 1:
        example = f"{request.path}:{shown[0]}"
        raise InputError(
            f"it has several sheets: {', '.join(shown)}. "
            f"Name one, as in {example} or {example}.COLUMN"
        )
    numbers, notes = _select(sheets[shown[0]], replace(request, name=name))
    return numbers, notes + [
        f"the hidden sheet '{t}' was not read." for t in filled if t not in shown
    ]


def _select(rows: list[Row], request: Request) -> tuple[Labelled, list[str]]:
    try:
        return make_table(rows, CELLS, request.name, quoted=False).select(request)
    except InputError:
        section = table_with(request.name, rows)
        if section is None:
            raise
    table = make_table(section.rows, CELLS, request.name, quoted=False)
    return replace(table, notes=[section.note]).select(request)


def _is_prose(row: Row) -> bool:
    return all(map(is_words, row[1]))


def _rows(values: Any, formulas: Any, calculated: bool) -> list[Row]:
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    for number, pair in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        fields = [_field(*cells, calculated) for cells in zip(*pair, strict=True)]
        while fields and fields[-1] == "":
            fields.pop()
        if fields:
            rows.append((number, fields))
    margin = min((next(j for j, one in enumerate(row) if one != "") for _, row in rows), default=0)
    return [(number, row[margin:]) for number, row in rows]


def _field(cell: Any, written: Any, calculated: bool) -> Field:
    """A number stays one, whatever the decimal mark. A formula without a value stays a formula."""
    if written.data_type == "f":
        empty_text = cell.data_type in ("s", "str")
        if not calculated or (cell.value is None and not empty_text):
            return str(getattr(written.value, "text", None) or written.value)
    if type(cell.value) in (int, float):
        return cell.value
    return "" if cell.value is None else str(cell.value).translate(LOOKALIKES).strip()
