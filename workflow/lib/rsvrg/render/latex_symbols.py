"""What pdflatex needs in place of each character that it cannot print as it stands.

Everything here works in TeX's default fonts, so that a table needs no package for it.
"""

# In the order of Unicode, from α and from Α. Omicron has no command, and is set as a Latin o.
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
).split()

# TeX has no command for a Greek capital that looks like a Latin one.
_LATIN_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))

_MATH_SYMBOLS = {
    "µ": r"\mu",
    "ϵ": r"\epsilon",
    "ϕ": r"\phi",
    "ℓ": r"\ell",
    "⁻": "^-",
    "ᵇ": "^b",
    "ᵏ": "^k",
    "ᵗ": "^t",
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
    "c*": "c^*",
    "ε_A": r"\epsilon_A",
    "ν_e": r"\nu_e",
    "σ_j": r"\sigma_j",
    "<": "<",
    ">": ">",
    "|": "|",
}

_TEXT_SYMBOLS = {
    # These characters have a meaning in LaTeX.
    "&": r"\&",
    "%": r"\%",
    "$": r"\$",
    "#": r"\#",
    "_": r"\_",
    "{": r"\{",
    "}": r"\}",
    "[": "{[}",
    "]": "{]}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    # Punctuation.
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    # These letters are not a plain letter with an accent.
    "ß": r"\ss{}",
    "Ø": r"\O{}",
    "ø": r"\o{}",
    "Ł": r"\L{}",
    "ł": r"\l{}",
    "Æ": r"\AE{}",
    "æ": r"\ae{}",
    "Œ": r"\OE{}",
    "œ": r"\oe{}",
    "ı": r"\i{}",
}

_ACCENTS_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
}
_ACCENTS_BELOW = {
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow",
    "\N{COMBINING CEDILLA}": r"\c",
    "\N{COMBINING MACRON BELOW}": r"\b",
}
_DOTLESS = {"i": r"\i", "j": r"\j"}


def _greek_letters() -> dict[str, str]:
    commands = {}
    for position, name in enumerate(_GREEK_NAMES):
        capital_name = name.removeprefix("var").title()
        commands[chr(ord("α") + position)] = "\\" + name
        commands[chr(ord("Α") + position)] = "\\" + capital_name

    commands["ο"] = "o"
    for capital, latin in _LATIN_LOOKALIKES.items():
        commands[capital] = rf"\mathrm{{{latin}}}"
    return commands


def _replacements() -> dict[str, str]:
    subscripts = {mark: f"_{digit}" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    superscripts = {mark: f"^{digit}" for digit, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    math = _greek_letters() | subscripts | superscripts | _MATH_SYMBOLS
    in_math_mode = {symbol: f"${command}$" for symbol, command in math.items()}
    return in_math_mode | _TEXT_SYMBOLS


# The LaTeX for each symbol. A few symbols, such as σ_j, have several characters.
REPLACEMENTS = _replacements()


def accented(letter: str, accent: str) -> str | None:
    """The LaTeX for an ASCII letter with a combining accent, or None if the accent is unknown."""
    if accent in _ACCENTS_ABOVE:
        dotless = _DOTLESS.get(letter, letter)
        return f"{_ACCENTS_ABOVE[accent]}{{{dotless}}}"
    if accent in _ACCENTS_BELOW:
        return f"{_ACCENTS_BELOW[accent]}{{{letter}}}"
    if accent == "\N{COMBINING OGONEK}":
        # The default fonts lack this accent, but a lowered quotation mark has its shape.
        hook = r"\smash{\lower1.4ex\hbox{`}}"
        return rf"{{\protect\ooalign{{{letter}\crcr\hidewidth{hook}}}}}"
    return None
