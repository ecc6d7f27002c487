"""A table of fields, and which of its columns hold labels instead of data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rsvrg.errors import InputError, unknown
from rsvrg.files.numerals import holds_labels
from rsvrg.labels import is_numbering

SAME_LENGTH_ADVICE = "Give each row the same number, and start other lines with #."

# What people call an index, which is a column that numbers the rows. A column with an ID's name
# may stand anywhere. One with any of the other names is an index only if it comes first.
_ID_NAMES = r"""
      (?i: (.*[ _.-])? id | unnamed:[ ]0 | idx )     # ID, probe_id, or what pandas makes up
    | .*[a-z] I[Dd]                                  # probeID
"""
_OTHER_INDEX_NAMES = r"""
    (?i: \# | index | key | label | name | rowname
       | (.*[ _.])? (no | nr | num | number) \.?     # No. or run_number
       | row | line | obs | observation | sample | record | case | subject | item | point
    )
"""
ID_NAME = f"(?x){_ID_NAMES}"
INDEX_NAME = f"(?x){_ID_NAMES}|{_OTHER_INDEX_NAMES}"

_FRACTION = r"[+-]?\d*[.,]\d*[1-9].*"  # 1.5 or 0,02, but not 1.0


@dataclass(frozen=True)
class Table:
    """The columns of a text file or a sheet, and what was found around them.

    Attributes
    ----------
    columns : list
        Each is a list of fields, or an array of numbers if NumPy has read it.
    headers : list of list of str
        The lines that name the columns, such as one with names and then one with units.
    line_numbers : sequence of int
        The line of the file on which each row stands.
    row_lengths : sequence of int
        How many fields each row had, before it was filled up with empty ones.
    delimiter : str or None
        What separated the fields.
    line_above : str or None
        The last line above the data, in the words in which a message cites it.
    quoted_row_names : bool
        Whether the first column holds whole numbers in quotes, as R writes its row names.
    short_header : bool
        Whether the line above the data has one field too few.
    notes : sequence of str
        Notes on the lines that were read or left out.
    """

    columns: list[Any]
    headers: list[list[str]]
    line_numbers: Sequence[int]
    row_lengths: Sequence[int]
    delimiter: str | None
    line_above: str | None
    quoted_row_names: bool
    short_header: bool
    notes: Sequence[str] = ()

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.columns)

    @property
    def height(self) -> int:
        """The number of rows of data."""
        return len(self.line_numbers)

    def column_name(self, j: int) -> str:
        """The first name that column j has in the headers, or else its number, counted from 1."""
        for header in self.headers:
            if header[j]:
                return header[j]
        return str(j + 1)

    def find_column(self, name: str) -> int:
        """Find a column by its name, else by its number, else by its name in another case."""
        numbers = [str(j + 1) for j in range(self.width)]
        searches = [(name, header) for header in self.headers]
        searches.append((name, numbers))
        for header in self.headers:
            folded_header = [field.casefold() for field in header]
            searches.append((name.casefold(), folded_header))

        for wanted, names in searches:
            if names.count(wanted) > 1:
                raise InputError(f"it has several columns named '{name}'. Give its number.")
            if wanted in names:
                return names.index(wanted)
        raise unknown("column", name, map(self.column_name, range(self.width)))

    def has_row_labels(self) -> bool:
        """Whether the first column names or numbers the rows."""
        return self._is_index(0, vector=False) or self._holds_labels(0, leading=True)

    def label_columns(self, vector: bool) -> list[int]:
        """The columns that hold an index, labels or notes. `vector` says what is wanted."""
        label_columns: list[int] = []
        for j in range(self.width):
            leading = len(label_columns) == j
            if self._is_index(j, vector) or self._holds_labels(j, leading):
                label_columns.append(j)
        return label_columns

    def is_under_empty_corner(self, j: int) -> bool:
        """Whether the header starts only after column j, as it does over the index of pandas."""
        return bool(self.headers) and not any(map(self._is_named, range(j + 1)))

    def is_evident_index(self, j: int) -> bool:
        """Whether the layout itself shows that column j is an index, as pandas and R write one."""
        if j == 0 and self.quoted_row_names:
            return True
        return self.is_under_empty_corner(j)

    def _is_named(self, j: int) -> bool:
        return any(header[j] for header in self.headers)

    def _holds_labels(self, j: int, leading: bool) -> bool:
        column = self.columns[j]
        is_last = j == self.width - 1
        if not holds_labels(column, leading=leading and not is_last):
            return False
        if any(column):
            return True
        # An empty column has lost its values, unless it is only a margin on the left.
        return j == 0 and not self._is_named(j)

    def _is_index(self, j: int, vector: bool) -> bool:
        """Whether column j identifies the rows: by its layout, or by its name and its fields."""
        if self.width == 1:
            return False
        if self.is_evident_index(j):
            return True

        named_as_id = self._has_name_like(ID_NAME, j)
        named_as_index = j == 0 and self._has_name_like(INDEX_NAME, j)
        if not (named_as_id or named_as_index):
            return False

        keys = [str(field) for field in self.columns[j]]
        if vector and not named_as_id:
            # A column called "sample" may well be the vector, so it is an index only if it counts.
            return is_numbering(keys)
        if any(re.fullmatch(_FRACTION, key) for key in keys):
            return False
        return len(set(keys)) == len(keys)

    def _has_name_like(self, pattern: str, j: int) -> bool:
        return any(re.fullmatch(pattern, header[j]) for header in self.headers)
