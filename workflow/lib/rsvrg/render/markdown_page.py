"""Write a page as Markdown, in GitHub's dialect."""

from collections.abc import Iterable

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
from rsvrg.render.markup import markdown


def as_markdown(blocks: Iterable[Block]) -> str:
    """The page with these blocks, as Markdown."""
    return "\n\n".join(map(_block, blocks)) + "\n"


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {markdown(text)}"
        case Bullets(items):
            return "\n".join(f"- {markdown(item)}" for item in items)
        case Entries(entries):
            return "\n".join(_entry(number, entry) for number, entry in enumerate(entries, 1))
        case Table():
            return _table(block)
        case Picture(stem, caption):
            return f"![{stem}]({stem}.png)\n\n{markdown(caption)}"
        case _:
            return markdown(block)


def _entry(number: int, entry: Entry) -> str:
    marker = f"{number}. "
    link = f"[evidence](#{anchor(entry.evidence)})"
    lines = [f"{marker}**{markdown(entry.title)}** ({link})"]

    # A nested list must be indented as far as the text of its parent.
    indent = " " * len(marker)
    for lead, text in entry.parts.items():
        lines.append(f"{indent}- *{lead}:* {markdown(text)}")
    return "\n".join(lines)


def _table(table: Table) -> str:
    header, *body = map(_row, table.rows)
    rule = "|---" * len(table.frame.columns) + "|"
    return "\n".join([header, rule, *body])


def _row(entries: list[str]) -> str:
    return "| " + " | ".join(map(_cell, entries)) + " |"


def _cell(text: str) -> str:
    return f"**{markdown(text)}**" if isinstance(text, Bold) else markdown(text)
