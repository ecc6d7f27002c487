"""Write a page as HTML that needs no other file."""

import base64
import html
from collections.abc import Sequence
from pathlib import Path

from rsvrg.render.blocks import (
    Block,
    Bold,
    Bullets,
    Entries,
    Entry,
    Heading,
    Picture,
    Table,
    anchor,
)

STYLE = (
    "body{font:14px/1.5 sans-serif;margin:2em}p,ul,ol{max-width:60em}li{margin:.5em 0}"
    ".word{white-space:nowrap}"
    "table{border-collapse:collapse;margin:1em 0}"
    "td,th{padding:.2em .7em;text-align:left;border-bottom:1px solid #ccc}"
)


def as_html(blocks: Sequence[Block], folder: Path = Path()) -> str:
    """The page as a whole HTML document. The parameters are those of `html_body`."""
    head = f'<!doctype html><meta charset="utf-8"><title>rsvrg</title><style>{STYLE}</style>'
    return f"{head}\n{html_body(blocks, folder)}\n"


def html_body(blocks: Sequence[Block], folder: Path) -> str:
    """Write a page as a piece of HTML, to go into a document.

    Parameters
    ----------
    blocks : sequence of Block
        The page. Pinned pictures are embedded. The others are left out, because Snakemake's
        report lists them separately.
    folder : Path
        Where the pictures are.

    Returns
    -------
    str
    """
    headings = {block.text for block in blocks if isinstance(block, Heading)}
    return "\n".join(_block(block, headings, folder) for block in blocks)


def _block(block: Block, headings: set[str], folder: Path) -> str:
    match block:
        case Heading(text, level):
            return f'<h{level} id="{anchor(text)}">{html.escape(text)}</h{level}>'
        case Bullets(items):
            content = "".join(_element("li", item) for item in items)
            return f"<ul>{content}</ul>"
        case Entries(entries):
            content = "".join(_entry(entry, headings) for entry in entries)
            return f"<ol>{content}</ol>"
        case Table():
            return _table(block)
        case Picture():
            return _embedded_picture(block, folder) if block.pinned else ""
        case _:
            return _element("p", block)


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{html.escape(text)}</{tag}>"


def _entry(entry: Entry, headings: set[str]) -> str:
    """A finding. It links to its evidence only if that is among this page's `headings`."""
    content = _element("b", entry.title)
    if entry.evidence in headings:
        content += f' (<a href="#{anchor(entry.evidence)}">evidence</a>)'
    for lead, text in entry.parts.items():
        content += f"<br><i>{lead}:</i> {html.escape(text)}"
    return f"<li>{content}</li>"


def _table(table: Table) -> str:
    header, *body = table.rows
    content = _row("th", header) + "".join(_row("td", row) for row in body)
    return f"<table>{content}</table>"


def _row(tag: str, entries: list[str]) -> str:
    content = "".join(_cell(tag, entry) for entry in entries)
    return f"<tr>{content}</tr>"


def _cell(tag: str, text: str) -> str:
    if isinstance(text, Bold):
        return f"<{tag}>{_element('b', text)}</{tag}>"
    if " " in text:
        return _element(tag, text)
    # A single word such as 1e-3 must not break at its hyphen.
    return f'<{tag} class="word">{html.escape(text)}</{tag}>'


def _embedded_picture(picture: Picture, folder: Path) -> str:
    png = (folder / f"{picture.stem}.png").read_bytes()
    source = "data:image/png;base64," + base64.b64encode(png).decode()
    description = html.escape(picture.caption)
    image = f'<img style="width:100%;max-width:56em" src="{source}" alt="{description}">'
    return image + _element("p", picture.caption)
