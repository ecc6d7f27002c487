"""Several tables below each other, each under its own header, as instruments export them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest

from rsvrg.errors import InputError, unknown
from rsvrg.files.layout import Row, extent
from rsvrg.files.numerals import Field, is_label, is_number, is_words


@dataclass
class Section:
    """One of the tables in a file."""

    heading: list[Row]  # a title, the header, and perhaps units
    body: list[Row]

    @property
    def rows(self) -> list[Row]:
        """The heading and the body."""
        return self.heading + self.body

    @property
    def first_line(self) -> int:
        """The number of the line on which the heading starts."""
        number, _ = self.heading[0]
        return number

    @property
    def last_line(self) -> int:
        """The number of the line on which the body ends."""
        number, _ = self.body[-1]
        return number

    @property
    def column_names(self) -> list[str]:
        """The fields of the heading, but for a title: a single field above a wider table."""
        _, first_row = self.body[0]
        min_extent = min(extent(first_row), 2)
        names: list[str] = []
        for _, fields in self.heading:
            if extent(fields) >= min_extent:
                names.extend(str(field) for field in fields if field)
        return names

    @property
    def note(self) -> str:
        """The note for the user if this section is read."""
        return f"only the table in lines {self.first_line} to {self.last_line} was read."


def find_section(name: str | None, rows: list[Row]) -> Section | None:
    """Find the table that has a column, in a file with several tables.

    Parameters
    ----------
    name : str or None
        The column. Unless just one of the tables has it, an InputError is raised.
    rows : list of Row
        All rows of the file.

    Returns
    -------
    Section or None
        None if the rows are not several tables.
    """
    sections = _split_into_sections(rows)
    if len(sections) < 2:
        return None

    matches = _sections_with(name, sections) if name else []
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"the tables from lines {_first_lines(matches)} each have a column '{name}'. "
            "Rename or remove one."
        )
    if name is None or name.isdecimal():
        raise InputError(
            f"it has several tables, from lines {_first_lines(sections)}. "
            "Name a column by its header, or save each table in a file of its own."
        )

    known_names: set[str] = set()
    for section in sections:
        known_names.update(section.column_names)
    raise unknown("column", name, known_names)


def _sections_with(name: str, sections: list[Section]) -> list[Section]:
    """The sections that have this column. If none does, upper and lower case count as the same."""
    exact = [section for section in sections if name in section.column_names]
    if exact:
        return exact
    folded = name.casefold()
    return [section for section in sections if folded in map(str.casefold, section.column_names)]


def _first_lines(sections: list[Section]) -> str:
    return ", ".join(str(section.first_line) for section in sections)


def _split_into_sections(rows: list[Row]) -> list[Section]:
    # Runs of rows with numbers alternate with runs of rows without any.
    runs = [list(run) for _, run in groupby(rows, _has_number)]
    sections: list[Section] = []
    for run, next_run in zip_longest(runs, runs[1:]):
        if next_run and _is_heading(run, row_below=next_run[0], is_first=not sections):
            sections.append(Section(heading=run, body=[]))
        elif sections:
            sections[-1].body.extend(run)

    for section in sections:
        while _is_footer(section.body[-1], first_row=section.body[0]):
            section.body.pop()
    return sections


def _has_number(row: Row) -> bool:
    _, fields = row
    return any(map(is_number, fields))


def _is_heading(run: list[Row], row_below: Row, is_first: bool) -> bool:
    """Whether these rows name the columns. A word in place of a value must not cut a table."""
    for _, fields in run:
        if not all(map(is_label, fields)):
            return False

    _, fields_below = row_below
    width = extent(fields_below)
    if width == 1:
        # Within a single column, it takes two different lines, such as a title and a name.
        different_lines = {str(fields) for _, fields in run}
        return is_first or len(different_lines) > 1

    # A header gives each column a different name, except perhaps the column of row names.
    needed_names = max(2, width - 1)
    return any(_count_names(fields) >= needed_names for _, fields in run)


def _count_names(fields: Sequence[Field]) -> int:
    return len(set(fields) - {""})


def _is_footer(row: Row, first_row: Row) -> bool:
    """Whether a section's last row is no data, but a summary or a title such as "Scan 2"."""
    _, fields = row
    _, first_fields = first_row
    if fields[0] == "" or not is_words(fields[0]):
        return False
    data_start_with_words = is_words(first_fields[0])
    return not data_start_with_words or extent(fields) < extent(first_fields)
