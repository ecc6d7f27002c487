"""The verdict's page. Every number on it is computed from the tables."""

from collections.abc import Sequence

from rsvrg.render.page import Block, Bullets, Entries, Entry, Heading, Labels, Picture, Tables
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


def verdict_page(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """Write the whole page: the answer, and then its evidence.

    Parameters
    ----------
    tables : mapping
        The verdict's tables, by name.
    labels : mapping
        What each method is called on the page.
    objections : sequence of str
        The reasons why the study cannot be compared with the published numbers, if any.

    Returns
    -------
    list of Block
    """
    theory_ran = "statements" in tables
    blocks = answer(tables, labels, objections)
    blocks += [Heading("The evidence"), TERMS]
    if theory_ran:
        blocks += missing_term.section(tables)
        blocks += gain.section(tables)
    blocks += claims.section(tables)
    if not objections:
        blocks += numbers.section(tables, labels)
    if theory_ran:
        blocks += theory.section(tables)

    caption = "The first run of each method at its k*, against the true solution x†."
    blocks += [Heading("The solutions", 3), Picture("reconstructions", caption, pinned=True)]
    return blocks


def answer(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """Write the page's opening: the corrections, and then what holds.

    The parameters are those of `verdict_page`.
    """
    compared = not objections
    whole_study = compared and tables["claims"].papers_cells.all()

    blocks: list[Block] = [Heading("Does the paper hold?", 1), OPENING]
    if objections:
        blocks.append(f"No comparison with the published numbers: {'; '.join(objections)}.")
    if not whole_study:
        blocks.append(OTHER_STUDY)

    corrections = _corrections(tables, labels, compared, whole_study)
    blocks.append(Heading("Corrections"))
    blocks.append(Entries(corrections) if corrections else "This study finds none.")

    holding = _what_holds(tables, labels, compared, whole_study)
    blocks.append(Heading("What holds"))
    blocks.append(Bullets(holding) if holding else "Nothing was tested.")
    return blocks


def _corrections(tables: Tables, labels: Labels, compared: bool, whole_study: bool) -> list[Entry]:
    """List the corrections, with the most important first."""
    to_the_theory = missing_term.corrections(tables) if "statements" in tables else {}

    entries = []
    if LEMMA_AS_PRINTED in to_the_theory:
        entries.append(to_the_theory.pop(LEMMA_AS_PRINTED))
    if whole_study:
        entries += gain.corrections(tables)
    entries += to_the_theory.values()
    if whole_study:
        entries += claims.corrections(tables)
    if compared:
        entries += numbers.corrections(tables, labels)
    return entries


def _what_holds(tables: Tables, labels: Labels, compared: bool, whole_study: bool) -> list[str]:
    sentences: list[str] = []
    if compared:
        sentences += numbers.holds(tables, labels)
    if "statements" in tables:
        sentences += theory.holds(tables)
    if whole_study:
        sentences += claims.holds(tables)
    return sentences
