"""Excel workbooks, through openpyxl. A sheet is read as a text table is."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

from rsvrg.errors import InputError
from rsvrg.files.table import NumericTable, Row, make_table

MAX_BYTES = 500_000_000  # unpacked


def is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_sheet(path: Path, name: str | None) -> tuple[NumericTable, str | None]:
    """The table, and the column that is left of `name`: COLUMN, SHEET or SHEET.COLUMN."""
    sheets = _sheets(path)
    for title in sorted(sheets, key=len, reverse=True):
        if name and (name == title or name.startswith(f"{title}.")):
            sheets, name = {title: sheets[title]}, name[len(title) + 1 :] or None
            break
    if not sheets:
        raise InputError(f"{path} holds no numbers. Check the file.")
    if len(sheets) > 1:
        raise InputError(
            f"{path} has several sheets: {', '.join(sheets)}. "
            f"Name one, as in {path}:{min(sheets)} or {path}:{min(sheets)}.COLUMN"
        )
    try:
        return make_table(sheets.popitem()[1], "."), name
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _sheets(path: Path) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path} is past the limit of 500 MB unpacked. Save it as CSV.")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # about styles
        values, formulas = (
            openpyxl.load_workbook(file, read_only=True, data_only=only) for only in (True, False)
        )
        sheets = {sheet.title: _rows(sheet, formulas[sheet.title]) for sheet in values.worksheets}
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(values: Any, formulas: Any) -> list[Row]:
    """A sheet's rows as text. A formula that was never calculated stays a formula."""
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    pairs = zip(values.values, formulas.values, strict=True)
    for number, (row, written) in enumerate(pairs, start=1):
        cells = (
            formula if cell is None else cell for cell, formula in zip(row, written, strict=True)
        )
        fields = ["" if cell is None else str(cell).strip() for cell in cells]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            rows.append((number, fields))
    margin = min((next(j for j, field in enumerate(row) if field) for _, row in rows), default=0)
    return [(number, row[margin:]) for number, row in rows]
