"""Take the requested numbers from a table, and say what was left out or is wrong with them."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.numerals import (
    TRUTH_VALUES,
    Field,
    PlacedField,
    find_decimal_mark,
    is_label,
    is_number,
    is_words,
    not_a_number,
    parse_number,
)
from rsvrg.files.table import SAME_LENGTH_ADVICE, Table
from rsvrg.labels import Labelled, Labels, is_numbering, labelled


def select(table: Table, request: Request) -> tuple[Labelled, list[str]]:
    """Read the named column of a table, or else all its columns of numbers.

    Parameters
    ----------
    table : Table
        The fields.
    request : Request
        What is wanted.

    Returns
    -------
    values : Labelled
        The numbers in two dimensions, with the labels of their rows and columns.
    notes : list of str
        Notes on whatever was left out or had to be guessed.
    """
    label_columns = table.label_columns(request.vector)
    notes = list(table.notes)
    if request.name is None:
        chosen = _data_columns(table, label_columns, request)
        height = table.height
        notes.extend(_notes_on_choice(table, chosen))
    else:
        chosen = [table.find_column(request.name)]
        height = _filled_height(table, chosen[0])

    values = _read_numbers(table, chosen, height, request.decimal)

    if request.name is None and not table.headers and not label_columns:
        _check_not_numbered(table, values)
    if request.length and len(chosen) == 1:
        _check_length(table, height, request.length)

    row_labels = _row_labels(table, chosen, label_columns, height)
    column_labels = _column_labels(table, chosen)
    return labelled(values, row_labels, column_labels), notes


def _other_columns(table: Table, columns: list[int]) -> list[int]:
    return sorted(set(range(table.width)) - set(columns))


def _data_columns(table: Table, label_columns: list[int], request: Request) -> list[int]:
    """The columns to read if none is named."""
    chosen = _other_columns(table, label_columns)
    if not chosen:
        raise InputError("no column holds numbers. Check the file and its format.")
    if not request.vector or table.height <= 1:  # A single row may be the vector.
        return chosen

    # Beside a column of numbers, one of "true" and "false" only flags the rows.
    without_flags = [j for j in chosen if not _holds_truth_values(table.columns[j])]
    chosen = without_flags or chosen
    # Two columns, or columns with headers, are more likely a table than a sinogram or an image.
    is_image = len(chosen) > 2 and not table.headers
    if is_image and table.height * len(chosen) == request.length:
        return chosen
    if len(chosen) > 1:
        example = f"{request.path}:{table.column_name(chosen[-1])}"
        fault = f"it has {len(chosen)} columns"
        if request.length and len(chosen) > 2:
            fault += f", and is no image of {request.length} numbers without headers or gaps"
        raise InputError(f"{fault}. Name one, as in {example}")
    return chosen


def _holds_truth_values(column: Sequence[Field]) -> bool:
    return all(str(field).lower() in TRUTH_VALUES for field in column)


def _filled_height(table: Table, j: int) -> int:
    """The height of column j without the empty fields at its end, beside longer columns."""
    column = table.columns[j]
    height = table.height
    while height > 1 and column[height - 1] == "":
        height -= 1
    return height


def _read_numbers(table: Table, chosen: list[int], height: int, decimal: str | None) -> Array:
    """Read the first `height` rows of the chosen columns."""
    if not decimal:
        chosen_fields = _unread_fields(table, chosen)
        other_fields = _unread_fields(table, _other_columns(table, chosen))
        decimal = find_decimal_mark(chosen_fields, other_fields, table.delimiter)

    values = np.empty((height, len(chosen)))
    for place, j in enumerate(chosen):
        column = table.columns[j][:height]
        if not isinstance(column, np.ndarray):
            column = [parse_number(field, decimal) for field in column]
            if None in column:
                raise _explain_bad_field(table, column.index(None), j)
        values[:, place] = column
    return values


def _unread_fields(table: Table, indices: list[int]) -> Iterator[PlacedField]:
    """The fields of these columns with their lines, but for the columns that NumPy has read."""
    columns = (table.columns[j] for j in indices)
    unread = (column for column in columns if not isinstance(column, np.ndarray))
    return chain.from_iterable(zip(table.line_numbers, column, strict=True) for column in unread)


def _explain_bad_field(table: Table, i: int, j: int) -> InputError:
    """The error for the field in row i and column j, which is not a number."""
    column = table.columns[j]
    name = table.column_name(j)
    line = table.line_numbers[i]
    if all(field == "" for field in column):
        return InputError(f"column '{name}' has no values. Fill it in, or remove it.")

    numeric_rows = [row for row, field in enumerate(column) if is_number(field)]
    labels = {field for field in column if field != "" and is_label(field)}
    if j == 0 and table.width > 1 and 0 < len(numeric_rows) < len(labels):
        row = numeric_rows[0]
        return InputError(
            f"line {table.line_numbers[row]}: '{column[row]}' is a number "
            f"among the words of column '{name}'. If the column names the rows, give "
            "it the header 'label'. Otherwise fill it with numbers."
        )
    if j > 0 and column[i] in labels and not numeric_rows:
        return InputError(
            f"line {line}: '{column[i]}' is not a number. Leave only numbers "
            f"in column '{name}', or put it first if it names the rows."
        )
    if table.row_lengths[i] <= j:
        return InputError(
            f"line {line} has {table.row_lengths[i]} values, but others have "
            f"{max(table.row_lengths)}. {SAME_LENGTH_ADVICE}"
        )
    return not_a_number(line, str(column[i]))


def _row_labels(table: Table, chosen: list[int], label_columns: list[int], height: int) -> Labels:
    """All columns that may name the rows."""
    candidates = set(label_columns)
    # Beside a column that was picked by name, the first may be an axis, such as the time.
    candidates.add(0)
    for j, column in enumerate(table.columns):
        if all(map(is_label, column)):
            candidates.add(j)

    columns = [table.columns[j][:height] for j in sorted(candidates - set(chosen))]
    return Labels(columns, certain=0 in label_columns)


def _column_labels(table: Table, chosen: list[int]) -> Labels:
    headers = []
    for header in table.headers:
        headers.append([header[j] for j in chosen])
    return Labels(headers)


def _notes_on_choice(table: Table, chosen: list[int]) -> list[str]:
    """Name the guesses that were made about which columns are data."""
    notes = []
    left_out = [j for j in _other_columns(table, chosen) if not table.is_evident_index(j)]
    if left_out:
        names = ", ".join(f"'{table.column_name(j)}'" for j in left_out)
        notes.append(
            f"left out as labels or notes: column {names}. "
            "To use a column, fill it with numbers, and do not name it like an index."
        )

    if _has_axes(table):
        notes.append("its corner is empty, so its first row and column were taken as axes.")

    first_column = table.columns[0]
    starts_a_matrix = chosen[0] == 0 and len(chosen) > 1
    if starts_a_matrix and len(first_column) > 2 and is_numbering(first_column):
        start = ", ".join(map(str, first_column[:3]))
        notes.append(
            f"column '{table.column_name(0)}' counts {start}, and was taken as data. "
            f"Remove it if it numbers the rows, or write its first entry as {first_column[0]}.0."
        )
    return notes


def _has_axes(table: Table) -> bool:
    """Whether the header has an empty corner and then numbers that could have been data."""
    if not table.is_under_empty_corner(0):
        return False
    names = [name for name in table.headers[-1] if name]
    return bool(names) and not is_numbering(names) and not any(map(is_words, names))


def _check_not_numbered(table: Table, values: Array) -> None:
    """Refuse a table without a header whose first row or column may only number the others."""
    height, width = values.shape
    if height < 2 or width < 2:
        return

    first_column = table.columns[0]
    if table.short_header and _are_row_numbers(first_column):
        raise InputError(
            "the first column could be row numbers or data. "
            "Remove it, or remove the line above the table to keep it."
        )
    if _starts_with_column_numbers(first_column, values):
        raise InputError(
            f"line {table.line_numbers[0]} could be column numbers, as pandas writes them, or "
            f"data. Remove it, or write its first entry as {first_column[0]}.0 to keep it."
        )


def _are_row_numbers(column: Sequence[Field]) -> bool:
    return all(str(field) == str(number) for number, field in enumerate(column, start=1))


def _starts_with_column_numbers(first_column: Sequence[Field], values: Array) -> bool:
    """Whether the first row counts from 0 or 1, in a way that is unlikely for data."""
    width = values.shape[1]
    corner = str(first_column[0])
    if corner not in ("0", "1"):
        return False
    if np.any(values[0] != int(corner) + np.arange(width)):
        return False

    if corner == "1":
        # Small examples often start with 1, 2, 3. It takes a longer count, above fractions.
        return width > 3 and bool(np.any(values % 1))
    if width > 2:
        return True
    # A mere 0, 1 stands out only if no other row starts with a whole number.
    return not any(str(field).lstrip("+-").isdecimal() for field in first_column[1:])


def _check_length(table: Table, height: int, length: int) -> None:
    """Refuse a column that is too short though the file has enough lines, and name the gap."""
    lines = table.line_numbers
    if height >= length or lines[-1] < length:
        return

    rows_before_gaps = np.flatnonzero(np.diff(lines) > 1)
    if height < table.height:
        cause = f"line {lines[height]} has none"
    elif len(rows_before_gaps) > 0:
        cause = f"line {lines[rows_before_gaps[0]] + 1} is blank or a comment"
    elif table.line_above:
        cause = f"{table.line_above} was taken for a header"
    else:
        cause = "line 1 is blank or a comment"
    raise InputError(
        f"it has {height} values where {length} are needed, and {cause}. "
        "Put a number there, or remove that row of the matrix."
    )
