"""A page of headings, text, tables and figures, written as Markdown, LaTeX or HTML."""

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from rsvrg.files.atomic import write_text
from rsvrg.render.markup import latex, markdown

WRAP_AT = 32  # a column with a longer entry wraps in LaTeX


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Entry:
    title: str
    parts: Mapping[str, str]  # sentences, by the word that leads them in
    evidence: str  # the heading under which it is shown


@dataclass(frozen=True)
class Entries:
    """A numbered list."""

    items: Sequence[Entry]


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # entries are printed as they are

    @classmethod
    def of(cls, records: Iterable[Mapping[str, object]], missing: str = "–") -> "Table":
        """A table with a row for each record, whose keys are the columns' titles."""
        return cls(pd.DataFrame(records).fillna(missing))

    @property
    def rows(self) -> list[list[str]]:
        return [[str(v) for v in row] for row in [self.frame.columns, *self.frame.to_numpy()]]


@dataclass(frozen=True)
class Picture:
    stem: str  # the .pdf and .png beside the page
    caption: str
    pinned: bool = False  # a pinned picture does not float in LaTeX, and is inlined in HTML


Block: TypeAlias = str | Heading | Bullets | Entries | Table | Picture
Tables: TypeAlias = Mapping[str, pd.DataFrame]  # what a page is written from, by name
Labels: TypeAlias = Mapping[str, str]  # what each method is called on it


def anchor(heading: str) -> str:
    """The name by which GitHub links to a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def as_markdown(blocks: Iterable[Block]) -> str:
    def entry(number: int, item: Entry) -> str:
        title = f"{number}. **{markdown(item.title)}** ([evidence](#{anchor(item.evidence)}))"
        indent = " " * len(f"{number}. ")
        parts = (f"{indent}- *{lead}:* {markdown(text)}" for lead, text in item.parts.items())
        return "\n".join([title, *parts])

    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return f"{'#' * level} {markdown(text)}"
            case Bullets(items):
                return "\n".join(f"- {markdown(item)}" for item in items)
            case Entries(entries):
                return "\n".join(entry(*numbered) for numbered in enumerate(entries, 1))
            case Table():
                head, *body = (f"| {' | '.join(map(markdown, row))} |" for row in block.rows)
                return "\n".join([head, "|---" * block.frame.shape[1] + "|", *body])
            case Picture(stem, caption):
                return f"![{stem}]({stem}.png)\n\n{markdown(caption)}"
        return markdown(block)

    return "\n\n".join(map(one, blocks)) + "\n"


def as_latex(blocks: Iterable[Block], folder: str) -> str:
    """The page as LaTeX, which needs graphicx. `folder` is where the pictures are."""

    def entry(item: Entry) -> str:
        title = rf"\item \textbf{{{latex(item.title)}}} (see ``{latex(item.evidence)}'')"
        parts = (rf"\emph{{{lead}:}} {latex(text)}" for lead, text in item.parts.items())
        return "\\\\*\n".join([title, *parts])

    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return f"\\{'sub' * (level - 1)}section*{{{latex(text)}}}"
            case Bullets(items):
                lines = (f"\\item {latex(item)}" for item in items)
                return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
            case Entries(entries):
                return "\n".join([r"\begin{enumerate}", *map(entry, entries), r"\end{enumerate}"])
            case Table():
                return _latex_table(block.rows)
            case Picture(stem, caption, pinned):
                body = (
                    r"\noindent\begin{minipage}{\linewidth}\centering"
                    r"\includegraphics[width=\linewidth,height=0.7\textheight,keepaspectratio]"
                    f"{{{folder}/{stem}.pdf}}\\par\\raggedright\\small {latex(caption)}"
                    r"\end{minipage}"
                )
                return body if pinned else rf"\begin{{figure}}[!bp]{body}\end{{figure}}"
        return latex(block)

    return "\n\n".join(map(one, blocks)) + "\n"


def _latex_table(rows: list[list[str]]) -> str:
    """A table that can break across pages. longtable would overprint beside floats."""
    lengths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = 0.97 - sum(0.016 + 0.009 * length * (length <= WRAP_AT) for length in lengths)
    weights = [length**0.5 * (length > WRAP_AT) for length in lengths]
    wrapped = r"\vtop{{\hsize={:.2f}\linewidth\raggedright\noindent\strut#\strut}}"
    columns = (
        wrapped.format(max(0.1, room * weight / sum(weights))) if weight else r"\strut#\hfil"
        for weight in weights
    )
    rule, lines = r"\noalign{\nobreak\vskip2pt\hrule\nobreak\vskip2pt}", []
    for number, row in enumerate(rows):
        whole = number < 3 or number > len(rows) - 4  # no page starts or ends with a row or two
        after = rule if number in (0, len(rows) - 1) else r"\noalign{\nobreak}" * whole
        lines.append(" & ".join(map(latex, row)) + r"\cr" + after)
    opening = r"{\footnotesize\parskip=0pt\tabskip=4pt plus 1fil\halign to\linewidth{"
    template = opening + "&".join(columns) + r"\cr" + rule
    return "\n".join([r"\par\nobreak\smallskip", template, *lines, r"}}\medskip"])


def html_body(blocks: Sequence[Block], folder: Path) -> str:
    """Only pinned pictures are inlined, from `folder`. The report lists the others separately."""
    headings = {block.text for block in blocks if isinstance(block, Heading)}

    def tagged(tag: str, text: str) -> str:
        return f"<{tag}>{html.escape(text)}</{tag}>"

    def cell(tag: str, text: str) -> str:
        word = "" if " " in text else ' class="word"'  # 1e-3 must not break at its hyphen
        return f"<{tag}{word}>{html.escape(text)}</{tag}>"

    def entry(item: Entry) -> str:
        link = f' (<a href="#{anchor(item.evidence)}">evidence</a>)' * (item.evidence in headings)
        parts = (f"<br><i>{lead}:</i> {html.escape(text)}" for lead, text in item.parts.items())
        return f"<li>{tagged('b', item.title)}{link}{''.join(parts)}</li>"

    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return f'<h{level} id="{anchor(text)}">{html.escape(text)}</h{level}>'
            case Entries(entries):
                return f"<ol>{''.join(map(entry, entries))}</ol>"
            case Bullets(items):
                return f"<ul>{''.join(tagged('li', item) for item in items)}</ul>"
            case Table():
                rows = (
                    "".join(cell("td" if number else "th", entry) for entry in row)
                    for number, row in enumerate(block.rows)
                )
                return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
            case Picture(stem, caption, True):
                data = base64.b64encode((folder / f"{stem}.png").read_bytes()).decode()
                source = f'src="data:image/png;base64,{data}" alt="{html.escape(caption)}"'
                return f'<img style="width:100%;max-width:56em" {source}>{tagged("p", caption)}'
            case Picture():
                return ""
        return tagged("p", block)

    return "\n".join(map(one, blocks))


def as_html(blocks: Sequence[Block], folder: Path = Path()) -> str:
    style = (
        "body{font:14px/1.5 sans-serif;margin:2em}p,ul,ol{max-width:60em}li{margin:.5em 0}"
        ".word{white-space:nowrap}"
        "table{border-collapse:collapse;margin:1em 0}"
        "td,th{padding:.2em .7em;text-align:left;border-bottom:1px solid #ccc}"
    )
    head = f'<!doctype html><meta charset="utf-8"><title>rsvrg</title><style>{style}</style>'
    return f"{head}\n{html_body(blocks, folder)}\n"


def write_page(
    blocks: Sequence[Block], markdown_file: str, latex_file: str, html_file: str
) -> None:
    write_text(markdown_file, as_markdown(blocks))
    write_text(latex_file, as_latex(blocks, Path(latex_file).parent.name))
    write_text(html_file, as_html(blocks, Path(html_file).parent))
