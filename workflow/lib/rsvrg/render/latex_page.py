"""Write a page as LaTeX, to be included in a document."""

from collections.abc import Iterable

from rsvrg.render.blocks import Block, Bullets, Entries, Entry, Heading, Picture, Table
from rsvrg.render.markup import latex

WRAP_AT = 32  # A column is wrapped if it has an entry of more characters than this.
KEPT_TOGETHER = 3  # No page break follows one of a table's first or last three rows.
SHORT_TABLE = 13  # A table of up to this many rows stays on one page.

# These widths are shares of the width of a line.
TABLE_WIDTH = 0.97
COLUMN_GAP = 0.016
CHARACTER_WIDTH = 0.009
NARROWEST_WRAPPED = 0.1

_RULE = r"\noalign{\nobreak\vskip2pt\hrule\nobreak\vskip2pt}"
_NO_BREAK = r"\noalign{\nobreak}"


def as_latex(blocks: Iterable[Block], folder: str) -> str:
    """Write a page as LaTeX.

    Parameters
    ----------
    blocks : iterable of Block
        The page.
    folder : str
        Where the pictures are, as seen from the folder in which pdflatex runs.

    Returns
    -------
    str
        LaTeX without a preamble. It needs the package graphicx.
    """
    return "\n\n".join(_block(block, folder) for block in blocks) + "\n"


def _block(block: Block, folder: str) -> str:
    match block:
        case Heading(text, level):
            command = "sub" * (level - 1) + "section*"
            return f"\\{command}{{{latex(text)}}}"
        case Bullets(items):
            lines = [rf"\item {latex(item)}" for item in items]
            return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
        case Entries(entries):
            return "\n".join([r"\begin{enumerate}", *map(_entry, entries), r"\end{enumerate}"])
        case Table():
            return _table(block.rows)
        case Picture():
            return _picture(block, folder)
        case _:
            return latex(block)


def _entry(entry: Entry) -> str:
    lines = [rf"\item \textbf{{{latex(entry.title)}}} (see ``{latex(entry.evidence)}'')"]
    for lead, text in entry.parts.items():
        lines.append(rf"\emph{{{lead}:}} {latex(text)}")

    line_break = r"\\*" + "\n"  # The star forbids a page break.
    return line_break.join(lines)


def _picture(picture: Picture, folder: str) -> str:
    box = (
        r"\noindent\begin{minipage}{\linewidth}\centering"
        r"\includegraphics[width=\linewidth,height=0.7\textheight,keepaspectratio]"
        f"{{{folder}/{picture.stem}.pdf}}"
        rf"\par\raggedright\small {latex(picture.caption)}"
        r"\end{minipage}"
    )
    if picture.pinned:
        return box
    return r"\begin{figure}[!bp]" + box + r"\end{figure}"


def _table(rows: list[list[str]]) -> str:
    """A table that can break across pages.

    It uses TeX's own halign, because the package longtable would print over floats.
    """
    opening = r"{\footnotesize\parskip=0pt\tabskip=4pt plus 1fil\halign to\linewidth{"
    template = "&".join(_column_templates(rows))
    lines = [r"\par\nobreak\smallskip", opening + template + r"\cr" + _RULE]

    for number, row in enumerate(rows):
        entries = " & ".join(map(latex, row))
        lines.append(entries + r"\cr" + _after_row(number, len(rows)))

    lines.append(r"}}\medskip")
    return "\n".join(lines)


def _after_row(number: int, row_count: int) -> str:
    """A rule under the header and the last row, and no page break near either."""
    if number in (0, row_count - 1):
        return _RULE
    is_near_an_end = number < KEPT_TOGETHER or number >= row_count - KEPT_TOGETHER
    if is_near_an_end or row_count <= SHORT_TABLE:
        return _NO_BREAK
    return ""


def _column_templates(rows: list[list[str]]) -> list[str]:
    """Short columns take the width that they need, and wrapped ones share the rest.

    The share of a wrapped column grows with the square root of its longest entry.
    """
    lengths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    free_width = TABLE_WIDTH - sum(map(_reserved_width, lengths))
    total_weight = sum(length**0.5 for length in lengths if length > WRAP_AT)

    templates = []
    for length in lengths:
        if length > WRAP_AT:
            width = max(NARROWEST_WRAPPED, free_width * length**0.5 / total_weight)
            paragraph = rf"\hsize={width:.2f}\linewidth\raggedright\noindent\strut#\strut"
            templates.append(rf"\vtop{{{paragraph}}}")
        else:
            templates.append(r"\strut#\hfil")
    return templates


def _reserved_width(length: int) -> float:
    """The width that a column takes before the wrapped columns get their shares."""
    if length > WRAP_AT:
        return COLUMN_GAP
    return COLUMN_GAP + CHARACTER_WIDTH * length
