"""The manual's pages, and the blocks of code in them."""

import re
import shlex

from harness import ROOT

PAGES = ["README.md", "config/README.md", "results/README.md"]
PAGES += sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))


def blocks(page):
    """Each block's language and code. A block of `text` is a picture, and does not count."""
    found = re.findall(r"```(\w*)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    return [(language, code) for language, code in found if language != "text"]


def make_arguments(page, number):
    """What a block such as `make paper ARGS="..."` hands to Snakemake."""
    make, target, arguments = shlex.split(blocks(page)[number][1])
    assert (make, target) == ("make", "paper")
    return shlex.split(arguments.removeprefix("ARGS="))
