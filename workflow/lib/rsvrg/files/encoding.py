"""Text as editors and spreadsheets save it."""

import codecs
import re
from pathlib import Path

from rsvrg.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None}
)


def read_text(path: str | Path, *, legacy: bool = False) -> str:
    try:
        return decode(Path(path).read_bytes(), path, legacy=legacy)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error


def decode(raw: bytes | bytearray, path: str | Path, *, legacy: bool = False) -> str:
    """A file's text, with plain line ends, spaces and minus signs.

    One legacy code page cannot be told from another, so they are accepted only with `legacy`:
    for files in which just the digits matter.
    """
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if not legacy:
            raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from error
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Check its name and format.")
    return re.sub("\r+\n|\r", "\n", text.rstrip("\0\x1a").translate(LOOKALIKES))


def _encoding(raw: bytes | bytearray) -> str:
    for marks, name in _MARKS:
        if raw.startswith(marks):
            return name
    even, odd = raw[:200:2].count(0), raw[1:200:2].count(0)
    if max(even, odd) > len(raw[:200]) / 4:  # UTF-16 without a mark: every other byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
