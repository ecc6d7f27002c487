"""Check the names in a config, and name the key that an error is about."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rsvrg.errors import InputError, unknown

# Such a name is safe in a path, a wildcard, a shell and a cluster's job name.
NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]*"


def check_name(name: str) -> None:
    """Refuse a name of a problem or a method that does not match `NAME`."""
    if not re.fullmatch(NAME, name):
        raise InputError(
            f"a name may hold only the letters A to Z, digits, '_', '.' and '-'. Rename '{name}'."
        )


def known_spelling(kind: str, name: str, known: Iterable[str]) -> str:
    """Look up a name that may be in any letter case.

    Parameters
    ----------
    kind : {"problem", "method"}
        What the name stands for.
    name : str
        The name as the user wrote it.
    known : iterable of str
        The valid names.

    Returns
    -------
    str
        The name as `known` spells it.
    """
    known = list(known)
    spellings = {spelling.lower(): spelling for spelling in known}
    if name.lower() not in spellings:
        raise InputError(f"{unknown(kind, name, known)} Your own go in workflow/{kind}s.")
    return spellings[name.lower()]


@contextmanager
def errors_about(key: str) -> Iterator[None]:
    """Put the config's `key` before the message of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"'{key}': {error}") from error
