"""Set a table in LaTeX, as one float for each page that it fills.

A table thus needs only the package booktabs, and it works in a text of two columns too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rsvrg.render.markup import latex
from rsvrg.render.table_entries import Printed

LINES_PER_PAGE = 34  # These leave room for the caption, the header and the notes.
RULE_HEIGHT = 0.5  # in lines
FLOATS_AT_ONCE = 16  # LaTeX fails if too many floats wait for a page.

Row = Sequence[Printed]


@dataclass(frozen=True)
class LatexTable:
    """A table of any length.

    Attributes
    ----------
    caption : str
        In LaTeX.
    key : str
        The table's label is `tab:` and this.
    alignments : str
        A letter for each column.
    header : sequence of str
        Its lines, in LaTeX.
    groups : sequence of sequences of rows
        A rule stands above each group. It stays on one page if it fits on one.
    key_columns : int
        So many leading entries are the same in all rows of a group, and are printed only once.
    notes : sequence of str
        In LaTeX. They stand below each page's part of the table.
    """

    caption: str
    key: str
    alignments: str
    header: Sequence[str]
    groups: Sequence[Sequence[Row]]
    key_columns: int
    notes: Sequence[str]


def as_floats(tables: Iterable[LatexTable]) -> str:
    """Write tables as LaTeX that is ready for `\\input`."""
    floats = []
    for table in tables:
        for number, groups in enumerate(_pages(table.groups)):
            floats.append("\n".join(_float(table, groups, is_continued=number > 0)))

    for position in range(FLOATS_AT_ONCE, len(floats), FLOATS_AT_ONCE):
        floats[position] = "\\clearpage\n" + floats[position]
    return "\n".join(floats)


def spanning(text: str, columns: int) -> str:
    """An entry in the middle of several columns."""
    return rf"\multicolumn{{{columns}}}{{c}}{{{text}}}"


def stacked(lines: Sequence[str], alignment: str = "c", baseline: str = "t") -> str:
    """An entry of several lines. Its neighbours are level with its top or its bottom line."""
    if len(lines) <= 1:
        return "".join(lines)
    opening = rf"\begin{{tabular}}[{baseline}]{{@{{}}{alignment}@{{}}}}"
    return opening + r" \\ ".join(lines) + r"\end{tabular}"


def table_line(entries: Iterable[str]) -> str:
    """One row of a table."""
    return " & ".join(entries) + r" \\"


def _pages(groups: Sequence[Sequence[Row]]) -> list[list[Sequence[Row]]]:
    pages: list[list[Sequence[Row]]] = []
    room = 0.0
    for group in groups:
        for piece in _pieces(group):
            if _height(piece) > room:
                pages.append([])
                room = LINES_PER_PAGE
            pages[-1].append(piece)
            room -= _height(piece)
    return pages


def _pieces(group: Sequence[Row]) -> list[list[Row]]:
    """Cut a group that is longer than a page."""
    pieces: list[list[Row]] = [[]]
    for row in group:
        if pieces[-1] and _height([*pieces[-1], row]) > LINES_PER_PAGE:
            pieces.append([])
        pieces[-1].append(row)
    return pieces


def _height(rows: Sequence[Row]) -> float:
    return RULE_HEIGHT + sum(max(len(_lines(entry)) for entry in row) for row in rows)


def _float(table: LatexTable, groups: Sequence[Sequence[Row]], is_continued: bool) -> Iterator[str]:
    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"
    if is_continued:  # It keeps the table's number, and stays out of the list of tables.
        yield rf"{{\normalsize\tablename~\ref{{tab:{table.key}}}, continued.\par}}\smallskip"
    else:
        yield rf"\caption{{{table.caption}}}"
        yield rf"\label{{tab:{table.key}}}\smallskip"

    yield rf"\begin{{tabular}}{{{table.alignments}}}"
    yield r"\toprule"
    yield from table.header
    for group in groups:
        yield r"\midrule"
        yield from _body(group, table)
    yield r"\bottomrule"
    yield r"\end{tabular}"

    for note in table.notes:
        yield rf"\par\smallskip {note}"
    yield r"\end{table}" + "\n"


def _body(group: Sequence[Row], table: LatexTable) -> Iterator[str]:
    for number, row in enumerate(group):
        pairs = zip(row, table.alignments, strict=True)
        entries = [stacked(_lines(entry), alignment) for entry, alignment in pairs]
        if number > 0:
            entries[: table.key_columns] = [""] * table.key_columns
        yield table_line(entries)


def _lines(entry: Printed) -> list[str]:
    """An entry's lines. Its spread stands below it, so that a table stays as narrow."""
    lines = [latex(line) for line in (entry.value + entry.marks).splitlines()]
    if entry.is_bold:
        lines = [rf"\textbf{{{line}}}" for line in lines]
    if entry.spread:
        lines.append(rf"\scriptsize$\pm${entry.spread}")
    return lines
