"""Find what separates the fields of a text table, and split its lines there.

The delimiter is a comma, a semicolon, a tab or a bar. None stands for white space.
"""

import csv
import re

from rsvrg.errors import InputError
from rsvrg.files.catalog import Request
from rsvrg.files.numerals import DECIMAL_ADVICE, is_number, parse_number

Line = tuple[int, str]  # its number in the file, and its text

LAST_LINES = 200  # at most so many lines at the end are searched for a delimiter
NAME_LINES = 60  # so many lines at the start are searched for the requested column's name
HEADER_LINES = 3  # and so many for any header with two columns

LETTER = r"[^\W\d]"  # of any alphabet, or an underscore
_TWO_LETTERS = LETTER + "{2}"
_QUOTED = r'"[^"]*"'
_QUOTED_OR_WORD = _QUOTED + r"|\S+"
_SPACED_COMMA = r"\d,\s+[-+.\d]"  # 1, 2
_COMMA_BESIDE_QUOTE = r'[\d"],"|",\d'  # 1," or "," or ",1
_STARTS_WITH_DIGIT = r"\s*[+-]?\d"
_DECIMAL_COMMA_NUMBER = r"[+-]?\d+(,\d+)?([eEdD][+-]?\d+)?"  # 12 or -1,5e3
_ONLY_DECIMAL_COMMA = r"^-0,|,0\d"  # Nobody writes the whole numbers -0 or 05.
_TWO_NAMES = rf"""(?x)
    "? ({LETTER} [^,]*)?   # the first name, which may be empty
    ,
    [^,\s] [^,]*           # "t,signal" names two columns, but "Signal, V" may name one
"""


def find_delimiter(lines: list[Line], request: Request) -> str | None:
    """Find a table's delimiter.

    Parameters
    ----------
    lines : list of Line
        The table's lines, without comments. The last ones decide, since the first may be titles.
    request : Request
        What it asks for helps to tell a comma between columns from a decimal comma.

    Returns
    -------
    str or None
        The delimiter, or None for white space.
    """
    second_half = lines[len(lines) // 2 :]
    texts = [re.sub(_QUOTED, "0", text) for _, text in second_half[-LAST_LINES:]]
    texts = _without_prose(texts) or texts

    for delimiter in ";|":
        if _most_contain(re.escape(delimiter), texts):
            return delimiter
    if _most_contain("\t", texts) and not _most_contain(_SPACED_COMMA, texts):
        return None if _mixes_tabs_and_spaces(texts[-1]) else "\t"
    return "," if _commas_separate_columns(lines, request) else None


def split_fields(text: str, delimiter: str | None) -> list[str]:
    """Split a line into fields, and `unquote` them. A field in quotes may hold the delimiter."""
    if delimiter is None:
        fields = re.findall(_QUOTED_OR_WORD, text)
    else:
        fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(unquote, fields))


def unquote(field: str) -> str:
    """Strip the quotes and the white space around a field."""
    return field.strip().strip("\"'").strip()


def _without_prose(texts: list[str]) -> list[str]:
    """Drop the lines with two or more pairs of letters. One pair may be a value, such as "nan"."""
    return [text for text in texts if len(re.findall(_TWO_LETTERS, text)) < 2]


def _most_contain(pattern: str, texts: list[str]) -> bool:
    matching = list(filter(re.compile(pattern).search, texts))
    return len(matching) > len(texts) / 2


def _mixes_tabs_and_spaces(text: str) -> bool:
    """Whether spaces separate numbers too, so that the tabs only align the columns."""
    for field in text.split("\t"):
        words = field.split()
        if len(words) > 1 and all(map(is_number, words)):
            return True
    return False


def _commas_separate_columns(lines: list[Line], request: Request) -> bool:
    """Decide between commas and white space, in a table that has no other delimiter."""
    # Each quoted field shrinks to one quote. A decimal comma never stands beside a quote.
    texts = [re.sub(_QUOTED, '"', text) for _, text in lines]
    if any(re.search(_COMMA_BESIDE_QUOTE, text) for text in texts):
        return True

    texts = [text.replace('"', "0") for text in texts]
    texts = _without_prose(texts) or texts[-1:]
    lists_name = any(_lists_name(text, request.name) for _, text in lines[:NAME_LINES])
    if not any("," in text for text in texts):
        # The header may still have a comma, since the rows may leave out an empty last column.
        return lists_name

    has_header = any(re.fullmatch(_TWO_NAMES, text) for _, text in lines[:HEADER_LINES])
    last_words = texts[-1].split()
    if request.decimal == ".":
        return True
    if request.decimal == ",":
        if lists_name or any(map(_has_other_comma, last_words)):
            return True
        return has_header and len(last_words) == 1 and not request.vector

    words = _words_of_numeric_lines(texts)
    if not words or not all(re.fullmatch(_DECIMAL_COMMA_NUMBER, word) for word in words):
        return True

    # By now, each word with a comma reads both as one number and as two.
    if len(last_words) > 1 or any(re.search(_ONLY_DECIMAL_COMMA, word) for word in words):
        return False
    if has_header:
        return True
    if any("," not in word for word in words):
        return False
    if not request.vector:
        return True
    number, text = lines[-1]
    raise InputError(
        f"line {number}: '{text}' could be one number or two columns. {DECIMAL_ADVICE}"
    )


def _lists_name(text: str, name: str | None) -> bool:
    """Whether the name is a field of the line only if commas split it."""
    return name in split_fields(text, ",") and name not in split_fields(text, None)


def _has_other_comma(word: str) -> bool:
    """Whether the word has a comma that cannot be a decimal comma."""
    return "," in word and parse_number(word, ",") is None


def _words_of_numeric_lines(texts: list[str]) -> list[str]:
    words = []
    for text in texts:
        if re.match(_STARTS_WITH_DIGIT, text):
            words.extend(text.split())
    return words
