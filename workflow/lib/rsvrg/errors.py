"""The one exception for faults that the user can fix, and the one warning."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the fix."""


class SolutionWarning(UserWarning):
    """A reason to doubt a solution. The message names the cause and what to try."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for a name that is not known, and suggest the nearest one that is.

    Parameters
    ----------
    kind : str
        What the name should stand for, such as "method".
    name : object
        The name as the user gave it.
    known : iterable of str
        The valid names, which the message lists.

    Returns
    -------
    InputError
        The error, for the caller to raise or to quote.
    """
    choices = sorted(known)
    nearest = get_close_matches(str(name).lower(), choices, n=1)

    sentences = [f"unknown {kind} '{name}'."]
    if nearest:
        sentences.append(f"Did you mean '{nearest[0]}'?")
    if choices:
        sentences.append(f"Choose from: {', '.join(choices)}.")
    else:
        sentences.append("There are none.")
    return InputError(" ".join(sentences))


def changed_error(what: str) -> InputError:
    """Make the error for a file or a setting that is no longer as a run of the study planned."""
    return InputError(f"{what} changed after this run began. Run again: finished work is kept.")
