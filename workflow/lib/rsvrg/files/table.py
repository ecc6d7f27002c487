"""A table's columns: which hold the numbers that were asked for, and which label its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError, unknown
from rsvrg.files.catalog import Request
from rsvrg.files.numerals import (
    TRUTHS,
    decimal_mark,
    holds_labels,
    is_label,
    is_words,
    not_a_number,
    parse_number,
    readings,
)
from rsvrg.labels import Labelled, Labels, counts, labelled

# What people call a column of row numbers. An ID may stand anywhere, the others come first.
ID_NAME = r"(?i:(.*[ _.-])?id|unnamed: 0|idx)|.*[a-z]I[Dd]"
INDEX_NAME = (
    rf"{ID_NAME}|(?i:#|index|key|label|name|rowname|(.*[ _.])?(no|nr|num|number)\.?"
    r"|row|line|obs|observation|sample|record|case|subject|item|point)"
)


@dataclass(frozen=True)
class Table:
    columns: list[Any]  # each a list of fields, or an array from NumPy's reader
    headers: list[list[str]]  # the lines that name the columns, such as names and then units
    lines: Sequence[int]  # of each row
    lengths: Sequence[int]  # the fields that each row has
    delimiter: str | None
    above: str | None  # the last line that was not taken as data
    quoted: bool  # the first column is in quotes, as R writes its row names
    short_header: bool  # the line above has one field too few
    notes: Sequence[str] = ()  # on the lines that were read or left out

    def select(self, request: Request) -> tuple[Labelled, list[str]]:
        """The named column or else all numbers, and a sentence on whatever that leaves out."""
        aside = self._aside(request.vector)
        rows, notes = len(self.lines), [*self.notes]
        if request.name is None:
            chosen = self._whole(aside, request)
            notes += self._notes(chosen)
        else:
            chosen = [self._find(request.name)]
            while rows > 1 and self.columns[chosen[0]][rows - 1] == "":  # others may be longer
                rows -= 1
        values = self._numbers(chosen, rows, request.decimal)
        if request.name is None and not (self.headers or aside):
            self._check_unnamed(values)
        if request.length and len(chosen) == 1 and rows < request.length <= self.lines[-1]:
            self._explain_shortfall(rows, request.length)
        # Beside a column that was picked, the first may be an axis, such as the time.
        coded = [j for j, column in enumerate(self.columns) if all(map(is_label, column))]
        naming = sorted({0, *aside, *coded} - {*chosen})
        row_labels = Labels([self.columns[j][:rows] for j in naming], 0 in aside)
        names = Labels([[header[j] for j in chosen] for header in self.headers])
        return labelled(values, row_labels, names), notes

    def has_labels(self) -> bool:
        """Whether the first column names the rows."""
        return self._is_index(0, vector=False) or self._holds_labels(0, leading=True)

    def _aside(self, vector: bool) -> list[int]:
        aside: list[int] = []
        for j in range(len(self.columns)):
            if self._is_index(j, vector) or self._holds_labels(j, leading=len(aside) == j):
                aside.append(j)
        return aside

    def _name(self, j: int) -> str:
        return next((header[j] for header in self.headers if header[j]), str(j + 1))

    def _is_named(self, j: int) -> bool:
        return any(header[j] for header in self.headers)

    def _holds_labels(self, j: int, leading: bool) -> bool:
        column, last = self.columns[j], j == len(self.columns) - 1
        if not holds_labels(column, leading and not last):
            return False
        return any(column) or not (j or self._is_named(j))

    def _is_index(self, j: int, vector: bool) -> bool:
        if len(self.columns) == 1:
            return False
        if (j == 0 and self.quoted) or self._is_corner(j):
            return True
        names = [header[j] for header in self.headers]
        is_id = any(re.fullmatch(ID_NAME, name) for name in names)
        if not (is_id or (j == 0 and any(re.fullmatch(INDEX_NAME, name) for name in names))):
            return False
        keys = [str(field) for field in self.columns[j]]
        if vector and not is_id:  # "sample" may well be the vector
            return counts(keys)
        whole = not any(re.fullmatch(r"[+-]?\d*[.,]\d*[1-9].*", key) for key in keys)
        return whole and len(set(keys)) == len(keys)

    def _is_corner(self, j: int) -> bool:
        """Whether the header starts only after this column, as over the index of pandas and R."""
        return bool(self.headers) and not any(map(self._is_named, range(j + 1)))

    def _whole(self, aside: list[int], request: Request) -> list[int]:
        chosen = sorted({*range(len(self.columns))} - {*aside})
        if request.vector and len(self.lines) > 1:
            flags = {j for j in chosen if all(str(f).lower() in TRUTHS for f in self.columns[j])}
            chosen = sorted({*chosen} - flags) or chosen
            if len(chosen) > 1:
                example = f"{request.path}:{self._name(chosen[-1])}"
                raise InputError(f"it has {len(chosen)} columns. Name one, as in {example}")
        if not chosen:
            raise InputError("no column holds numbers. Check the file and its format.")
        return chosen

    def _find(self, name: str) -> int:
        places = [str(j + 1) for j in range(len(self.columns))]
        folded = ([key.casefold() for key in header] for header in self.headers)
        for wanted, keys in chain(
            ((name, keys) for keys in (*self.headers, places)),
            ((name.casefold(), keys) for keys in folded),
        ):
            if keys.count(wanted) > 1:
                raise InputError(f"it has several columns named '{name}'. Give its number.")
            if wanted in keys:
                return keys.index(wanted)
        raise unknown("column", name, map(self._name, range(len(self.columns))))

    def _numbers(self, chosen: list[int], rows: int, decimal: str | None) -> Array:
        written = {j for j, one in enumerate(self.columns) if not isinstance(one, np.ndarray)}
        ours, others = (
            chain.from_iterable(zip(self.lines, self.columns[j], strict=True) for j in sorted(part))
            for part in (written & {*chosen}, written - {*chosen})
        )
        mark = decimal or decimal_mark(ours, others, self.delimiter)
        values = np.empty((rows, len(chosen)))
        for place, j in enumerate(chosen):
            column = self.columns[j][:rows]
            parsed = [parse_number(field, mark) for field in column] if j in written else column
            if j in written and None in parsed:
                raise self._fault(parsed.index(None), j)
            values[:, place] = parsed
        return values

    def _fault(self, i: int, j: int) -> InputError:
        if all(field == "" for field in self.columns[j]):
            return InputError(f"column '{self._name(j)}' has no values. Fill it in, or remove it.")
        numbers = [k for k, field in enumerate(self.columns[j]) if readings(field)]
        names = {field for field in self.columns[j] if is_label(field)} - {""}
        if j == 0 and len(self.columns) > 1 and len(names) > len(numbers) > 0:
            return InputError(
                f"line {self.lines[numbers[0]]}: '{self.columns[j][numbers[0]]}' is a number "
                f"among the words of column '{self._name(j)}'. If the column names the rows, give "
                "it the header 'label'. Otherwise fill it with numbers."
            )
        if j > 0 and self.columns[j][i] in names and not numbers:
            return InputError(
                f"line {self.lines[i]}: '{self.columns[j][i]}' is not a number. Leave only numbers "
                f"in column '{self._name(j)}', or put it first if it names the rows."
            )
        if self.lengths[i] > j:
            return not_a_number(self.lines[i], str(self.columns[j][i]))
        return InputError(
            f"line {self.lines[i]} has {self.lengths[i]} values, but others have "
            f"{max(self.lengths)}. Give each row the same number, and start other lines with #."
        )

    def _notes(self, chosen: list[int]) -> list[str]:
        notes, first = [], self.columns[0]
        left = sorted({*range(len(self.columns))} - {*chosen})
        if left := [j for j in left if not (self._is_corner(j) or (j == 0 and self.quoted))]:
            names = ", ".join(f"'{self._name(j)}'" for j in left)
            notes.append(
                f"left out as labels or notes: column {names}. "
                "To use a column, fill it with numbers, and do not name it like an index."
            )
        names_row = [name for name in self.headers[-1] if name] if self._is_corner(0) else []
        if names_row and not (counts(names_row) or any(map(is_words, names_row))):
            notes.append("its corner is empty, so its first row and column were taken as axes.")
        if chosen[0] == 0 and len(chosen) > 1 and len(first) > 2 and counts(first):
            start = ", ".join(map(str, first[:3]))
            notes.append(
                f"column '{self._name(0)}' counts {start}, and was taken as data. "
                f"Remove it if it numbers the rows, or write its first entry as {first[0]}.0."
            )
        return notes

    def _check_unnamed(self, values: Array) -> None:
        """Refuse a table without a header whose first row or column may only number the others."""
        rows, width = values.shape
        if rows < 2 or width < 2:
            return
        if self.short_header and [*map(str, self.columns[0])] == [*map(str, range(1, rows + 1))]:
            raise InputError(
                "the first column could be row numbers or data. "
                "Remove it, or remove the line above the table to keep it."
            )
        first = str(self.columns[0][0])
        if first not in ("0", "1") or np.any(values[0] != int(first) + np.arange(width)):
            return
        only_whole_row = not any(str(f).lstrip("+-").isdecimal() for f in self.columns[0][1:])
        if (width > 2 or only_whole_row) if first == "0" else (width > 3 and np.any(values % 1)):
            raise InputError(
                f"line {self.lines[0]} could be column numbers, as pandas writes them, or data. "
                f"Remove it, or write its first entry as {first}.0 to keep it."
            )

    def _explain_shortfall(self, rows: int, length: int) -> None:
        """Say where a value may have gone from a column that is too short."""
        if rows < len(self.lines):
            lost = f"line {self.lines[rows]} has none"
        elif len(gaps := np.flatnonzero(np.diff(self.lines) > 1)):
            lost = f"line {self.lines[gaps[0]] + 1} is blank or a comment"
        elif self.above:
            lost = f"{self.above} was taken for a header"
        else:
            lost = "line 1 is blank or a comment"
        raise InputError(
            f"it has {rows} values where {length} are needed, and {lost}. "
            "Put a number there, or remove that row of the matrix."
        )
