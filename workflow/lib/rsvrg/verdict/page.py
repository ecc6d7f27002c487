"""The verdict in words. Every figure in it is computed from the tables."""

from collections.abc import Sequence

from rsvrg.render.page import Block, Bullets, Heading, Labels, Picture, Tables
from rsvrg.verdict.claims import page as claims
from rsvrg.verdict.numbers import page as numbers
from rsvrg.verdict.theory import page as theory


def verdict_page(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """The answer first, then a section for each part of it."""
    answer: list[str] = []
    blocks: list[Block] = []
    if objections:
        answer.append(f"No comparison with the published numbers: {'; '.join(objections)}.")
    else:
        answer += numbers.answer(tables, labels)
        blocks += numbers.section(tables, labels)
    answer += claims.answer(tables)
    blocks += claims.section(tables)
    if "rates" in tables:
        answer += theory.answer(tables)
        blocks += theory.section(tables)
    caption = "The first run of each method at its k*, against the true solution x†."
    return [
        Heading("Does the paper hold?", 1),
        Bullets(answer),
        *blocks,
        Picture("reconstructions", caption),
    ]
