"""Several tables below each other, each under its own header, as instruments export them."""

from dataclasses import dataclass
from itertools import groupby

from rsvrg.errors import InputError, unknown
from rsvrg.files.layout import Row, extent
from rsvrg.files.numerals import is_label, is_words, readings


@dataclass
class Section:
    heading: list[Row]  # a title, the header, and perhaps units
    body: list[Row]

    @property
    def rows(self) -> list[Row]:
        return self.heading + self.body

    @property
    def names(self) -> list[str]:
        """Of the columns. A title is narrower than the table."""
        width = min(extent(self.body[0][1]), 2)
        return [
            str(name) for _, row in self.heading if extent(row) >= width for name in row if name
        ]

    @property
    def note(self) -> str:
        return f"only the table in lines {self.rows[0][0]} to {self.rows[-1][0]} was read."


def table_with(name: str | None, rows: list[Row]) -> Section | None:
    """The table that has this column, or None if the rows are not several tables."""
    sections = _sections(rows)
    if len(sections) < 2:
        return None
    exact = [one for one in sections if name in one.names]
    folded = [one for one in sections if name and name.casefold() in map(str.casefold, one.names)]
    found = exact or folded
    if len(found) == 1:
        return found[0]
    starts = ", ".join(str(one.heading[0][0]) for one in found or sections)
    if found:
        raise InputError(
            f"the tables from lines {starts} each have a column '{name}'. Rename or remove one."
        )
    if name is None or name.isdecimal():
        raise InputError(
            f"it has several tables, from lines {starts}. "
            "Name a column by its header, or save each table in a file of its own."
        )
    raise unknown("column", name, dict.fromkeys(key for one in sections for key in one.names))


def _sections(rows: list[Row]) -> list[Section]:
    runs = [list(run) for _, run in groupby(rows, _has_number)]
    sections: list[Section] = []
    for run, following in zip(runs, [*runs[1:], []], strict=False):
        if following and _is_heading(run, following[0], first=not sections):
            sections.append(Section(run, []))
        elif sections:
            sections[-1].body += run
    for section in sections:
        while _is_afterword(section.body[-1], section.body[0]):
            section.body.pop()
    return sections


def _has_number(row: Row) -> bool:
    return any(map(readings, row[1]))


def _is_heading(run: list[Row], below: Row, first: bool) -> bool:
    """Whether these rows name the columns. A word in place of a value must not cut a table."""
    if not all(is_label(field) for _, row in run for field in row):
        return False
    width = extent(below[1])
    if width == 1:
        return first or len({str(row) for _, row in run}) > 1
    return any(len({*row} - {""}) >= max(2, width - 1) for _, row in run)


def _is_afterword(last: Row, first: Row) -> bool:
    """Whether a row is a summary or the next title, such as "Scan 2", and not of the data."""
    if not (last[1][0] and is_words(last[1][0])):
        return False
    return not is_words(first[1][0]) or extent(last[1]) < extent(first[1])
