"""Escape plain text for LaTeX and Markdown, and format numbers as the paper prints them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from rsvrg.render.latex_symbols import REPLACEMENTS, accented

# This matches a symbol of several characters if one comes next, and otherwise any one character.
_LONG_SYMBOLS = [re.escape(symbol) for symbol in REPLACEMENTS if len(symbol) > 1]
_SYMBOL = "|".join([*_LONG_SYMBOLS, "."])

# An underscore between two letters or digits has no meaning in Markdown, so it can stay.
_LETTER_OR_DIGIT = r"[^\W_]"
_MARKDOWN_SYNTAX = rf"[\\`*\[\]<|$]|(?<!{_LETTER_OR_DIGIT})_|_(?!{_LETTER_OR_DIGIT})"


def latex(text: str) -> str:
    """Escape text for pdflatex. A character that it cannot print appears as its code point."""
    composed = unicodedata.normalize("NFC", text)
    return re.sub(_SYMBOL, lambda match: _latex_symbol(match[0]), composed)


def _latex_symbol(symbol: str) -> str:
    if symbol in REPLACEMENTS:
        return REPLACEMENTS[symbol]
    if symbol.isascii():
        return symbol

    letter, *accents = list(unicodedata.normalize("NFD", symbol))
    if letter.isascii() and len(accents) == 1:
        command = accented(letter, accents[0])
        if command is not None:
            return command

    code_point = f"U+{ord(symbol):04X}"
    return "{[}" + code_point + "{]}"


def markdown(text: str) -> str:
    """Escape text, so that Markdown shows it as it is written."""
    return re.sub(_MARKDOWN_SYNTAX, lambda match: "\\" + match[0], text)


def scientific(value: float, digits: int = 2) -> str:
    """Format a number like 1.93e-2, with `digits` digits after the point."""
    mantissa, _, exponent = f"{value:.{digits}e}".partition("e")
    if not exponent:  # The value is infinite or NaN.
        return mantissa
    return f"{mantissa}e{int(exponent)}"


def level(epsilon: float) -> str:
    """Format a noise level like 5e-3, with as many digits as the value has."""
    if not epsilon:
        return "0"
    with_trailing_zeros = scientific(epsilon, digits=9)
    return re.sub(r"\.?0*e", "e", with_trailing_zeros)


def span(values: Iterable[float], style: str = ".1f") -> str:
    """Format the range of some numbers like "1.2 to 3.4".

    Parameters
    ----------
    values : iterable of float
        The numbers. Any NaN among them is ignored.
    style : str
        The format of each end, as for `format`.

    Returns
    -------
    str
        The range, or a single number if both ends print alike. It is "nan" if there is no number.
    """
    numbers = sorted(value for value in values if not math.isnan(value))
    if not numbers:
        return format(math.nan, style)

    low = format(numbers[0], style)
    high = format(numbers[-1], style)
    return low if low == high else f"{low} to {high}"
