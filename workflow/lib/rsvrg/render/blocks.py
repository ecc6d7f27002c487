"""The parts of a page. All their text is plain, and each output format escapes it for itself."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd


@dataclass(frozen=True)
class Heading:
    """A heading. Level 1 is the title of the page."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Bullets:
    """A list without numbers."""

    items: Sequence[str]


@dataclass(frozen=True)
class Entry:
    """One finding in a numbered list.

    Attributes
    ----------
    title : str
        The finding, which is set in bold.
    parts : mapping of str to str
        The lines below the title. Each key is the word that introduces its line.
    evidence : str
        The heading of the section that supports the finding. The entry refers to it.
    """

    title: str
    parts: Mapping[str, str]
    evidence: str


@dataclass(frozen=True)
class Entries:
    """A numbered list of findings."""

    items: Sequence[Entry]


class Bold(str):
    """An entry of a table that is set in bold."""


@dataclass(frozen=True)
class Table:
    """A table. Its entries are printed as they are, so format any numbers first."""

    frame: pd.DataFrame

    @classmethod
    def of(cls, records: Iterable[Mapping[str, object]], missing: str = "–") -> "Table":
        """Make a table from its rows.

        Parameters
        ----------
        records : iterable of mappings
            One for each row. The keys are the titles of the columns.
        missing : str
            What to print where a row has no value for a column.

        Returns
        -------
        Table
        """
        return cls(pd.DataFrame(records).fillna(missing))

    @property
    def rows(self) -> list[list[str]]:
        """The header and then each row, as text."""
        rows = [self.frame.columns, *self.frame.to_numpy()]
        return [[entry if isinstance(entry, Bold) else str(entry) for entry in row] for row in rows]


@dataclass(frozen=True)
class Picture:
    """A figure with its caption.

    Attributes
    ----------
    stem : str
        The name of its .pdf and .png files, without the suffix. They lie beside the page.
    caption : str
        The text below it.
    pinned : bool
        Whether it must stay at its place in the text. A pinned picture does not float in LaTeX,
        and is embedded in HTML.
    """

    stem: str
    caption: str
    pinned: bool = False


# A page is a sequence of blocks. A plain string is a paragraph.
Block: TypeAlias = str | Heading | Bullets | Entries | Table | Picture


def anchor(heading: str) -> str:
    """The name by which GitHub links to a heading."""
    words = re.sub(r"[^\w -]", "", heading.lower())
    return words.replace(" ", "-")
