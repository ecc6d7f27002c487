"""Numbers as people write them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from rsvrg.errors import InputError

Field = str | float  # a workbook's cell may hold a number already
Placed = tuple[int, Field]  # with its line

TRUTHS = {"true": 1.0, "false": 0.0}
# 1.5D-3, and 1.5-103. Without the point, 400-500 is a range.
_FORTRAN = re.compile(r"([+-]?[\d.]+)[dD]([+-]?\d+)|([+-]?\d*\.\d*)([+-]\d{3})")
_STARTS_NUMERIC = re.compile(r"\(?[+-]?[.,]?\d|#")
# A formula, a spreadsheet's error such as #N/A, or another mark for a missing value.
_NO_VALUE = re.compile(r"=.*|#+|#[A-Z/0]+[!?A]|(?i:n/?a|null|none|\?)")
_COMPLEX = re.compile(r"\(?[-+\d.,eE ]*\d[ij]\)?")
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{1,4}(?![\d.,])|\d{4}[-/]\d\d$|\d\d?:\d\d"
)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def parse_number(field: Field, decimal: str) -> float | None:
    if not isinstance(field, str):
        return field
    grouping = "," if decimal == "." else "."
    if " " in field and _SPACED.fullmatch(field):
        field = field.replace(" ", "")
    if grouping in field:
        if not _GROUPED[decimal].fullmatch(field):
            return None
        field = field.replace(grouping, "")
    field = field.replace(",", ".")
    if "_" in field:  # Python would read 1_2 as 12
        return None
    try:
        return float(field)
    except ValueError:
        try:
            return float(_FORTRAN.sub(r"\1\3e\2\4", field))
        except ValueError:
            return TRUTHS.get(field.lower())


def readings(field: Field) -> list[str]:
    """The decimal marks with which the field is a number."""
    return [mark for mark in ".," if parse_number(field, mark) is not None]


def looks_numeric(field: Field) -> bool:
    """Whether a number was meant, even if it has a slip or is missing."""
    text = str(field)
    return bool(readings(field) or _STARTS_NUMERIC.match(text) or _NO_VALUE.fullmatch(text))


def is_words(field: Field) -> bool:
    return not looks_numeric(field) or bool(not readings(field) and _DATE_OR_TIME.match(str(field)))


def is_label(field: Field) -> bool:
    """Whether it is words, or a name that only starts like a number, such as 3M or 2024-01."""
    text = str(field)
    return not (readings(field) or _COMPLEX.fullmatch(text) or _NO_VALUE.fullmatch(text))


def holds_labels(column: Sequence[Field], leading: bool) -> bool:
    """Whether a column has no number, and was not meant to.

    Fields such as "400 nm" are labels in a column that is `leading`, with only labels before it.
    Further on they are more likely values, if most of them have the same unit.
    """
    if any(map(readings, column)):
        return False
    filled = [field for field in column if field != ""]
    names = [str(field) for field in filled if is_label(field)]
    return 2 * len(names) >= len(filled) and (leading or not _share_a_unit(names))


def _share_a_unit(names: list[str]) -> bool:
    """Only the unit's last character is compared, since 6 V may stand beside 700 mV."""
    units = (re.sub(r"[-+\d.,\s]", "", name) for name in names if not is_words(name))
    counted = Counter(unit[-1:] for unit in units)
    return 2 * max(counted.values(), default=0) > len(names)


def decimal_mark(fields: Iterable[Placed], others: Iterable[Placed], delimiter: str | None) -> str:
    """The mark that the first number with one reading shows, in `fields` or else in `others`."""
    doubtful, padded, whole = None, None, False
    for line, field in fields:
        if isinstance(field, str) and ("," in field or "." in field):
            if len(marks := readings(field)) == 1:
                return marks[0]
            if marks and ("," in field or delimiter == ";"):
                doubtful = doubtful or (line, field)
            elif marks and field.endswith("0") and delimiter != ",":
                padded = line, field
        else:
            whole = whole or (isinstance(field, str) and field.strip("+-0").isdecimal())
    for _, field in others:
        if len(marks := readings(field)) == 1:
            return marks[0]
    # A program that pads 2.5 to 2.500 would also pad 987.
    if doubtful := doubtful or (padded if whole else None):
        raise InputError(
            f"line {doubtful[0]}: '{doubtful[1]}' could have a decimal mark or a thousands mark. "
            "Say which with --decimal comma or --decimal point."
        )
    return "."


def not_a_number(line: int, field: str) -> InputError:
    if _COMPLEX.fullmatch(field):
        return InputError(f"line {line}: '{field}' is complex, and rsvrg solves real systems.")
    fix = "Correct it, or start the line with # to skip it."
    if field.startswith("="):
        fix = "The formula was never calculated. Recalculate and save it in a spreadsheet program."
    return InputError(f"line {line}: '{field}' is not a number. {fix}")
