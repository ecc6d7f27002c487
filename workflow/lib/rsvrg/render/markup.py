"""Plain text into LaTeX and Markdown, and numbers as the paper prints them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
).split()
# TeX has no command for a letter that looks like a Latin one.
_CAPITALS = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_CAPITALS = {letter: rf"\mathrm{{{latin}}}" for letter, latin in _CAPITALS.items()} | {"ο": "o"}
_SYMBOLS = {
    **{chr(ord("Α") + i): "\\" + name.removeprefix("var").title() for i, name in enumerate(_GREEK)},
    **{chr(ord("α") + i): "\\" + name for i, name in enumerate(_GREEK)},
    **_CAPITALS,
    **{chr(ord("₀") + digit): f"_{digit}" for digit in range(10)},
    **{mark: f"^{digit}" for digit, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "µ": r"\mu",
    "ϵ": r"\epsilon",
    "ϕ": r"\phi",
    "ℓ": r"\ell",
    "⁻": "^-",
    "ᵇ": "^b",
    "ᵀ": "^T",
    "−": "-",
    "·": r"\cdot",
    "√": r"\surd",
    "∞": r"\infty",
    "≈": r"\approx",
    "→": r"\to",
    "‖": r"\|",
    "§": r"^\S",
    "¶": r"^\P",
    "≤": r"\le",
    "≥": r"\ge",
    "×": r"\times",
    "±": r"\pm",
    "∝": r"\propto",
    "*": "_*",
    "′": "'",
    "°": r"^\circ",
    "†": r"^\dagger",
    "‡": r"^\ddagger",
    "C̄": r"\overline{C}",
    "ε_A": r"\epsilon_A",
    "ν_e": r"\nu_e",
    "σ_j": r"\sigma_j",
    "<": "<",
    ">": ">",
    "|": "|",
}
_LETTERS = dict(zip("ßØøŁłÆæŒœı", "ss O o L l AE ae OE oe i".split(), strict=True))
_LATEX = (
    {symbol: f"${command}$" for symbol, command in _SYMBOLS.items()}
    | {letter: f"\\{command}{{}}" for letter, command in _LETTERS.items()}
    | {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "–": "--", "—": "---", "…": r"\dots{}"}
    | {"‘": "`", "’": "'", "“": "``", "”": "''"}
)
_TOKENS = "|".join([*(re.escape(symbol) for symbol in _LATEX if len(symbol) > 1), "."])
_ABOVE = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c",
        "`'^~=u.\"rHv",
        strict=True,
    )
)
_BELOW = {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b"}
_OGONEK = "\u0328"


def latex(text: str) -> str:
    """`text` as pdflatex prints it. A character that it has no glyph for shows its code point."""

    def replacement(match: re.Match[str]) -> str:
        character = match[0]
        if character in _LATEX or character.isascii():
            return _LATEX.get(character, character)
        base, *accents = list(unicodedata.normalize("NFD", character))
        code_point = f"{{[}}U+{ord(character):04X}{{]}}"
        if base.isascii() and len(accents) == 1:
            return _accented(base, accents[0]) or code_point
        return code_point

    return re.sub(_TOKENS, replacement, unicodedata.normalize("NFC", text))


def _accented(letter: str, accent: str) -> str | None:
    """In TeX's default fonts, so that a table needs no package."""
    if accent in _ABOVE:
        dotless = {"i": r"\i", "j": r"\j"}.get(letter, letter)
        return f"\\{_ABOVE[accent]}{{{dotless}}}"
    if accent in _BELOW:
        return f"\\{_BELOW[accent]}{{{letter}}}"
    if accent == _OGONEK:  # those fonts lack it, and a lowered quotation mark has its shape
        hook = r"\smash{\lower1.4ex\hbox{`}}"
        return rf"{{\protect\ooalign{{{letter}\crcr\hidewidth{hook}}}}}"
    return None


def markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<|$]|(?<![^\W_])_|_(?![^\W_])", lambda match: "\\" + match[0], text)


def scientific(value: float, digits: int = 2) -> str:
    """Format a number like 1.93e-2."""
    mantissa, _, exponent = f"{value:.{digits}e}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def level(epsilon: float) -> str:
    """Format a noise level like 5e-3, with as many digits as the value has."""
    return re.sub(r"\.?0*e", "e", scientific(epsilon, 9)) if epsilon else "0"


def span(values: Iterable[float], style: str = ".1f") -> str:
    """Format a range like "1.2 to 3.4", or as one number if both ends print alike."""
    known = sorted(value for value in values if not math.isnan(value)) or [math.nan]
    return " to ".join(dict.fromkeys(format(value, style) for value in (known[0], known[-1])))
