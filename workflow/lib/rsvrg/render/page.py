"""A page of headings, text, tables and figures, written as Markdown, LaTeX or HTML."""

import base64
import html
from collections.abc import Iterable, Sequence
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
class Table:
    frame: pd.DataFrame  # entries are printed as they are

    @property
    def rows(self) -> list[list[str]]:
        return [[str(v) for v in row] for row in [self.frame.columns, *self.frame.to_numpy()]]


@dataclass(frozen=True)
class Picture:
    stem: str  # the .pdf and .png beside the page
    caption: str
    pinned: bool = False  # in LaTeX it does not float, and HTML holds it too


Block: TypeAlias = str | Heading | Bullets | Table | Picture


def as_markdown(blocks: Iterable[Block]) -> str:
    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return f"{'#' * level} {markdown(text)}"
            case Bullets(items):
                return "\n".join(f"- {markdown(item)}" for item in items)
            case Table():
                head, *body = (f"| {' | '.join(map(markdown, row))} |" for row in block.rows)
                return "\n".join([head, "|---" * block.frame.shape[1] + "|", *body])
            case Picture(stem, caption):
                return f"![{stem}]({stem}.png)\n\n{markdown(caption)}"
        return markdown(block)

    return "\n\n".join(map(one, blocks)) + "\n"


def as_latex(blocks: Iterable[Block], folder: str) -> str:
    """Needs array, booktabs, graphicx and longtable. `folder` is where the pictures are."""

    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return f"\\{'sub' * (level - 1)}section*{{{latex(text)}}}"
            case Bullets(items):
                lines = (f"\\item {latex(item)}" for item in items)
                return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
            case Table():
                return _longtable(block.rows)
            case Picture(stem, caption, pinned):
                body = (
                    r"\noindent\begin{minipage}{\linewidth}\centering"
                    r"\includegraphics[width=\linewidth,height=0.7\textheight,keepaspectratio]"
                    f"{{{folder}/{stem}.pdf}}\\par\\raggedright\\small {latex(caption)}"
                    r"\end{minipage}"
                )
                return body if pinned else rf"\begin{{figure}}[!tbp]{body}\end{{figure}}"
        return latex(block)

    return "\n\n".join(map(one, blocks)) + "\n"


def _longtable(rows: list[list[str]]) -> str:
    lengths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    wide = [length > WRAP_AT for length in lengths]
    taken = sum(0.016 + 0.009 * length * (length <= WRAP_AT) for length in lengths)
    width = max(0.1, (0.97 - taken) / max(1, sum(wide)))
    wrapped = rf">{{\raggedright\arraybackslash}}p{{{width:.2f}\linewidth}}"
    head, *body = (" & ".join(map(latex, row)) + r" \\" for row in rows)
    columns = "".join(wrapped if wraps else "l" for wraps in wide)
    opening = rf"{{\footnotesize\setlength{{\tabcolsep}}{{4pt}}\begin{{longtable}}{{{columns}}}"
    lines = [opening, r"\toprule", head, r"\midrule\endhead", *body, r"\bottomrule"]
    return "\n".join([*lines, r"\end{longtable}}"])


def as_html(blocks: Iterable[Block], folder: Path = Path()) -> str:
    """With the pinned pictures from `folder` alone: the report shows each as an item of its own."""

    def tagged(tag: str, text: str) -> str:
        return f"<{tag}>{html.escape(text)}</{tag}>"

    def cell(tag: str, text: str) -> str:
        word = "" if " " in text else ' class="word"'  # 1e-3 must not break at its hyphen
        return f"<{tag}{word}>{html.escape(text)}</{tag}>"

    def one(block: Block) -> str:
        match block:
            case Heading(text, level):
                return tagged(f"h{level}", text)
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
                return f'<img style="width:100%;max-width:56em" {source}>'
            case Picture():
                return ""
        return tagged("p", block)

    style = (
        "body{font:14px/1.5 sans-serif;margin:2em}p,ul{max-width:60em}.word{white-space:nowrap}"
        "table{border-collapse:collapse;margin:1em 0}"
        "td,th{padding:.2em .7em;text-align:left;border-bottom:1px solid #ccc}"
    )
    head = f'<!doctype html><meta charset="utf-8"><title>rsvrg</title><style>{style}</style>'
    return "\n".join([head, *map(one, blocks)]) + "\n"


def write_page(
    blocks: Sequence[Block], markdown_file: str, latex_file: str, html_file: str
) -> None:
    write_text(markdown_file, as_markdown(blocks))
    write_text(latex_file, as_latex(blocks, Path(latex_file).parent.name))
    write_text(html_file, as_html(blocks, Path(html_file).parent))
