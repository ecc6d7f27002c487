"""A page of headings, text, tables and figures, which can be written as Markdown, LaTeX or HTML.

This module has all that the author of a page needs. `blocks` defines the parts of a page, and
each format has a module of its own.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from rsvrg.files.atomic import write_text
from rsvrg.render.blocks import Block, Bullets, Entries, Entry, Heading, Picture, Table, anchor
from rsvrg.render.html_page import as_html
from rsvrg.render.latex_page import as_latex
from rsvrg.render.markdown_page import as_markdown

__all__ = [
    "Block",
    "Bullets",
    "Entries",
    "Entry",
    "Heading",
    "Labels",
    "Picture",
    "Table",
    "Tables",
    "anchor",
    "as_html",
    "as_latex",
    "as_markdown",
    "write_page",
]

Tables: TypeAlias = Mapping[str, pd.DataFrame]  # The results that a page reports, by name.
Labels: TypeAlias = Mapping[str, str]  # What a page calls each method, by the method's name.


def write_page(
    blocks: Sequence[Block], markdown_file: str, latex_file: str, html_file: str
) -> None:
    """Write a page in all three formats.

    Parameters
    ----------
    blocks : sequence of Block
        The page.
    markdown_file, latex_file, html_file : str
        The files to write. The pictures must lie beside them. The LaTeX is meant to be included
        by a document in the folder above.
    """
    write_text(markdown_file, as_markdown(blocks))
    write_text(latex_file, as_latex(blocks, folder=Path(latex_file).parent.name))
    write_text(html_file, as_html(blocks, folder=Path(html_file).parent))
