"""The first page of Snakemake's HTML report."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from rsvrg.render.page import Block, html_body

# The report's own style has no list marks. It also centres the page, and would cut a long one.
STYLE = (
    "#answer{max-height:70vh;overflow-y:scroll;border-bottom:1px solid #999} "
    "#answer li{margin:0 0 .6em 1.5em} "
    "#answer ul{list-style:disc} #answer ol{list-style:decimal}"
)
LONGEST_LINE = 5000  # docutils refuses lines of twice this


def report_opening(blocks: Sequence[Block], folder: Path) -> str:
    """The blocks as reStructuredText. `folder` holds their pictures."""
    html = f'<style>{STYLE}</style><div id="answer">{html_body(blocks, folder)}</div>'
    lines = textwrap.fill(html, LONGEST_LINE, break_on_hyphens=False)
    return f".. raw:: html\n\n{textwrap.indent(lines, '   ')}\n\n"
