"""Decode text as editors and spreadsheets save it."""

import codecs
import re
from pathlib import Path

from rsvrg.errors import InputError

# Typeset characters that look like plain ones, or like nothing at all.
LOOKALIKES = str.maketrans(
    {
        "\u2212": "-",  # minus sign
        "\u00a0": " ",  # no-break space
        "\u202f": " ",  # narrow no-break space
        "\ufeff": None,  # byte order mark
        "\u200b": None,  # zero-width space
    }
)
_PADDING = "\0\x1a"  # zeros, and the character with which DOS ends a file
_SAMPLE_BYTES = 200  # enough to recognize UTF-16 without a byte order mark


def read_text(path: str | Path, *, legacy: bool = False) -> str:
    """Read a file and `decode` it."""
    try:
        return decode(Path(path).read_bytes(), path, legacy=legacy)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error


def decode(raw: bytes | bytearray, path: str | Path, *, legacy: bool = False) -> str:
    """Decode a file's bytes as UTF-8, UTF-16 or UTF-32.

    Parameters
    ----------
    raw : bytes
        The content of the file.
    path : str or Path
        The file, for messages.
    legacy : bool
        Whether to accept other bytes too. One legacy code page cannot be told from another, so
        this suits only files in which just the digits matter.

    Returns
    -------
    str
        The text, with plain line ends, spaces and minus signs.
    """
    try:
        text = raw.decode(_find_encoding(raw))
    except UnicodeDecodeError as error:
        if not legacy:
            raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from error
        text = raw.decode("cp1252", errors="replace")

    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Check its name and format.")

    text = text.rstrip(_PADDING).translate(LOOKALIKES)
    return re.sub("\r+\n|\r", "\n", text)


def _find_encoding(raw: bytes | bytearray) -> str:
    # UTF-32 comes first, because its little-endian byte order mark starts with UTF-16's.
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"

    # In UTF-16, every other byte of plain text is zero.
    sample = raw[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"
