"""The first page of Snakemake's HTML report."""

import textwrap
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from rsvrg.render.page import Block, Heading, html_body

# The report's own style has no bullets. It also centres the page, and would cut a long one's top.
STYLE = "#answer{max-height:70vh;overflow:auto} #answer ul{list-style:disc;margin:0 0 1em 1.5em}"
LONGEST_LINE = 5000  # docutils refuses lines of twice this, and an inlined picture is longer


def report_opening(blocks: Iterable[Block], folder: Path) -> str:
    """A page up to its first section, as reStructuredText. `folder` holds its pictures."""
    answer = takewhile(lambda block: not (isinstance(block, Heading) and block.level > 1), blocks)
    html = f'<style>{STYLE}</style><div id="answer">{html_body(answer, folder)}</div>'
    lines = textwrap.fill(html, LONGEST_LINE, break_on_hyphens=False)
    return f".. raw:: html\n\n{textwrap.indent(lines, '   ')}\n\n"
