"""The first page of Snakemake's HTML report."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from rsvrg.render.blocks import Block
from rsvrg.render.html_page import html_body

# The report keeps its first page narrow, and centres it, which would cut off the top of a long one.
# Its style also removes the marks of lists. We undo all three.
STYLE = (
    ".prose:has(#answer){max-width:46rem} "
    ".items-center:has(#answer){align-items:flex-start} "
    "#answer{border-bottom:1px solid #999} "
    "#answer li{margin:0 0 .6em 1.5em} "
    "#answer ul{list-style:disc} #answer ol{list-style:decimal}"
)
LONGEST_LINE = 5000  # docutils refuses a line of twice as many characters.


def report_opening(blocks: Sequence[Block], folder: Path) -> str:
    """Write a page in the form that Snakemake takes for the opening of its report.

    Parameters
    ----------
    blocks : sequence of Block
        The page.
    folder : Path
        Where its pictures are.

    Returns
    -------
    str
        reStructuredText that holds the page as raw HTML.
    """
    html = f'<style>{STYLE}</style><div id="answer">{html_body(blocks, folder)}</div>'
    wrapped = textwrap.fill(html, LONGEST_LINE, break_on_hyphens=False)
    indented = textwrap.indent(wrapped, "   ")
    return f".. raw:: html\n\n{indented}\n\n"
