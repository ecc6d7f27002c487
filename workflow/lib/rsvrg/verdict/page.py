"""The verdict in words. Every figure in it is computed from the tables."""

from collections.abc import Sequence

from rsvrg.render.page import Block, Bullets, Entries, Heading, Labels, Picture, Tables
from rsvrg.verdict.claims import gain
from rsvrg.verdict.claims import page as claims
from rsvrg.verdict.numbers import page as numbers
from rsvrg.verdict.theory import corrections as missing_term
from rsvrg.verdict.theory import page as theory
from rsvrg.verdict.theory.statements import LEMMA_AS_PRINTED

OPENING = (
    "This page checks B. Jin and Z. Zhou's paper on SVRG for linear inverse problems "
    "(arXiv:2510.14759). Its authors have not seen it. As in the paper, A† is the true operator "
    "with n rows, A the one that rSVRG runs on, x† the solution, ν its smoothness, δ the norm of "
    "the noise, J the rank of A, and e* the error at the stop k*."
)
OTHER_STUDY = (
    "This study is not the paper's whole study, so the next two lists leave out the paper's "
    "empirical claims. The evidence shows how they fare here, and by the paper's step it means "
    "the one in the config."
)
TERMS = (
    "A cell, or setting, is a problem with one smoothness ν and one relative noise level ε. The "
    "error is relative to x†, and e* is its value at the stop k*, which is counted in epochs. An "
    "epoch costs as much as one step of Landweber's method. rSVRG keeps the J singular values σ_j "
    "that are at least aδᵇ, where b = 1/(1 + 2ν) and the constant c₁ sets a. Its limit is the "
    "truncated-SVD solution, whose error the tables call lim e. SVRG has the step c₀, and takes a "
    "full gradient every M steps. The replay is our run on the authors' random numbers."
)


def answer(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """The corrections, the weightiest first, and then what holds."""
    blocks: list[Block] = [Heading("Does the paper hold?", 1), OPENING]
    compared, theorised = not objections, "statements" in tables
    whole = compared and tables["claims"].papers_cells.all()
    if objections:
        blocks.append(f"No comparison with the published numbers: {'; '.join(objections)}.")
    if not whole:
        blocks.append(OTHER_STUDY)
    in_the_theory = missing_term.corrections(tables) if theorised else {}
    entries = [
        *filter(None, [in_the_theory.pop(LEMMA_AS_PRINTED, None)]),
        *(gain.corrections(tables) if whole else []),
        *in_the_theory.values(),
        *(claims.corrections(tables) if whole else []),
        *(numbers.corrections(tables, labels) if compared else []),
    ]
    holding = [
        *(numbers.holds(tables, labels) if compared else []),
        *(theory.holds(tables) if theorised else []),
        *(claims.holds(tables) if whole else []),
    ]
    blocks += [Heading("Corrections"), Entries(entries) if entries else "This study finds none."]
    return [*blocks, Heading("What holds"), Bullets(holding) if holding else "Nothing was tested."]


def verdict_page(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """The answer, and then its evidence."""
    theorised = "statements" in tables
    blocks = [*answer(tables, labels, objections), Heading("The evidence"), TERMS]
    if theorised:
        blocks += [*missing_term.section(tables), *gain.section(tables)]
    blocks += claims.section(tables)
    if not objections:
        blocks += numbers.section(tables, labels)
    if theorised:
        blocks += theory.section(tables)
    caption = "The first run of each method at its k*, against the true solution x†."
    return [*blocks, Heading("The solutions", 3), Picture("reconstructions", caption, pinned=True)]
