"""Numbers as people write them, and how to tell them from words and labels.

    field          is_number   looks_numeric   is_label   is_words
    1.200,5        yes         yes             no         no
    #N/A, 1+2j     no          yes             no         no
    400 nm, 3M     no          yes             yes        no
    2024-01        no          yes             yes        yes
    north          no          no              yes        yes

These functions run for every field of a table, so they must stay quick.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from rsvrg.errors import InputError

Field = str | float  # a workbook's cell may hold a number already
PlacedField = tuple[int, Field]  # the number of its line, and the field

TRUTH_VALUES = {"true": 1.0, "false": 0.0}
DECIMAL_ADVICE = "Say which with --decimal comma or --decimal point."

_FORTRAN = re.compile(
    r"""
      ([+-]?[\d.]+) [dD] ([+-]?\d+)   # 1.5D-3
    | ([+-]?\d*\.\d*) ([+-]\d{3})     # 1.5-103. It needs its point, since 400-500 is a range.
    """,
    re.VERBOSE,
)
_FORTRAN_AS_PYTHON = r"\1\3e\2\4"  # the mantissa and the exponent of whichever form matched

_STARTS_NUMERIC = re.compile(
    r"""
      \(? [+-]? [.,]? \d   # a digit, perhaps after a bracket, a sign or a decimal mark
    | \#                   # a spreadsheet's error
    """,
    re.VERBOSE,
)
_MISSING_VALUE = re.compile(
    r"""
      =.*                             # a formula
    | \#+                             # a number that was too wide for its cell
    | \#[A-Z/0]+[!?A]                 # a spreadsheet's error, such as #N/A or #DIV/0!
    | (?i: n/?a | null | none | \? )
    """,
    re.VERBOSE,
)
_COMPLEX = re.compile(r"\(?[-+\d.,eE ]*\d[ij]\)?")  # 1+2i or (1+2j)
_DATE_OR_TIME = re.compile(
    r"""
      \d{1,4} ([-/.]) (\d\d? | [A-Za-z]{3}) \1 \d{1,4} (?![\d.,])   # 2024-01-31 or 31.Jan.24
    | \d{4} [-/] \d\d $                                             # 2024-01
    | \d\d? : \d\d                                                  # 8:30
    """,
    re.VERBOSE,
)

# Numbers whose digits are grouped in thousands: by spaces, or by the mark that is not decimal.
_FIRST_GROUP = r"[+-]?[1-9]\d{0,2}"
_GROUPED_BY_SPACES = re.compile(_FIRST_GROUP + r"( \d{3})+([.,]\d*)?")  # 1 200,5
_GROUPED_BY_MARKS = {
    ",": re.compile(_FIRST_GROUP + r"(,\d{3})+(\.\d*)?"),  # 1,200.5
    ".": re.compile(_FIRST_GROUP + r"(\.\d{3})+(,\d*)?"),  # 1.200,5
}


def parse_number(field: Field, decimal: str) -> float | None:
    """Read a field as a number.

    Parameters
    ----------
    field : str or float
        It may group its thousands, have one of Fortran's exponents, or be "true" or "false".
    decimal : str
        The decimal mark, "." or ",".

    Returns
    -------
    float or None
        None if the field is not a number with that mark.
    """
    if not isinstance(field, str):
        return field

    thousands_mark = "," if decimal == "." else "."
    if " " in field and _GROUPED_BY_SPACES.fullmatch(field):
        field = field.replace(" ", "")
    if thousands_mark in field:
        if not _GROUPED_BY_MARKS[thousands_mark].fullmatch(field):
            return None
        field = field.replace(thousands_mark, "")
    field = field.replace(",", ".")

    if "_" in field:  # Python would read 1_2 as 12.
        return None
    try:
        return float(field)
    except ValueError:
        try:
            return float(_FORTRAN.sub(_FORTRAN_AS_PYTHON, field))
        except ValueError:
            return TRUTH_VALUES.get(field.lower())


def possible_marks(field: Field) -> list[str]:
    """The decimal marks with which the field is a number: none, one or both."""
    return [mark for mark in ".," if parse_number(field, mark) is not None]


def is_number(field: Field) -> bool:
    """Whether the field is a number with either decimal mark."""
    return parse_number(field, ".") is not None or parse_number(field, ",") is not None


def looks_numeric(field: Field) -> bool:
    """Whether a number was meant, even if it is mistyped or missing."""
    if is_number(field):
        return True
    text = str(field)
    return bool(_STARTS_NUMERIC.match(text) or _MISSING_VALUE.fullmatch(text))


def is_words(field: Field) -> bool:
    """Whether no number was meant. A date or a time counts as words, and so does an empty field."""
    if not looks_numeric(field):
        return True
    return not is_number(field) and bool(_DATE_OR_TIME.match(str(field)))


def is_label(field: Field) -> bool:
    """Whether the field is words, or a name that only starts like a number, such as 3M."""
    if is_number(field):
        return False
    text = str(field)
    return not (_COMPLEX.fullmatch(text) or _MISSING_VALUE.fullmatch(text))


def holds_labels(column: Sequence[Field], leading: bool) -> bool:
    """Tell whether a column holds no number, and was not meant to.

    Parameters
    ----------
    column : sequence of fields
        The column, without its header.
    leading : bool
        Whether only labels stand to its left. There, fields such as "400 nm" are labels. Further
        to the right they are more likely values, if most of them have the same unit.

    Returns
    -------
    bool
        True also for a column that is empty.
    """
    if any(map(is_number, column)):
        return False
    filled = [field for field in column if field != ""]
    labels = [str(field) for field in filled if is_label(field)]
    if len(labels) < len(filled) / 2:
        return False
    return leading or not _most_share_a_unit(labels)


def _most_share_a_unit(labels: list[str]) -> bool:
    # Only a unit's last character is compared, since 6 V may stand beside 700 mV.
    quantities = (label for label in labels if not is_words(label))
    units = (re.sub(r"[-+\d.,\s]", "", quantity) for quantity in quantities)
    endings = Counter(unit[-1:] for unit in units)
    return max(endings.values(), default=0) > len(labels) / 2


def find_decimal_mark(
    fields: Iterable[PlacedField], other_fields: Iterable[PlacedField], delimiter: str | None
) -> str:
    """Find a table's decimal mark, from the first field that is a number with only one mark.

    Parameters
    ----------
    fields : iterable of (int, field)
        The fields that are to be read, each with its line.
    other_fields : iterable of (int, field)
        The rest of the table. It is searched only if `fields` do not show the mark.
    delimiter : str or None
        The table's delimiter. Semicolons suggest a decimal comma, and commas a decimal point.

    Returns
    -------
    str
        The mark. If no field shows it, it is "." unless a field such as 1,500 leaves a doubt.
        That raises an InputError.
    """
    ambiguous = None  # the first field such as 1,500, or such as 1.500 among semicolons
    padded = None  # the last field such as 2.500, whose zeros may only be padding
    has_whole_number = False
    for line, field in fields:
        if not isinstance(field, str):
            continue
        if "," not in field and "." not in field:
            if not has_whole_number:
                has_whole_number = field.strip("+-0").isdecimal()
            continue

        marks = possible_marks(field)
        if len(marks) == 1:
            return marks[0]
        if not marks:
            continue
        if "," in field or delimiter == ";":
            if ambiguous is None:
                ambiguous = (line, field)
        elif field.endswith("0") and delimiter != ",":
            padded = (line, field)

    for _, field in other_fields:
        marks = possible_marks(field)
        if len(marks) == 1:
            return marks[0]

    # A program that pads 2.5 to 2.500 would also pad 987. So beside 987, 2.500 may mean 2500.
    if ambiguous is None and has_whole_number:
        ambiguous = padded
    if ambiguous is None:
        return "."
    line, field = ambiguous
    raise InputError(
        f"line {line}: '{field}' could have a decimal mark or a thousands mark. {DECIMAL_ADVICE}"
    )


def not_a_number(line: int, field: str) -> InputError:
    """The error for a field that should be a number, with the advice that suits the field."""
    if _COMPLEX.fullmatch(field):
        return InputError(f"line {line}: '{field}' is complex, and rsvrg solves real systems.")
    if field.startswith("="):
        fix = "The formula was never calculated. Recalculate and save it in a spreadsheet program."
    else:
        fix = "Correct it, or start the line with # to skip it."
    return InputError(f"line {line}: '{field}' is not a number. {fix}")
