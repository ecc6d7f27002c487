"""The verdict's page. Every number on it is computed from the tables."""

from collections.abc import Sequence

from rsvrg.render.page import Block, Bullets, Entries, Entry, Heading, Labels, Picture, Tables
from rsvrg.verdict.claims import gain
from rsvrg.verdict.claims import page as claims
from rsvrg.verdict.numbers import page as numbers
from rsvrg.verdict.theory import corrections as proofs
from rsvrg.verdict.theory import page as theory
from rsvrg.verdict.theory import steps_page

OPENING = (
    "This page checks B. Jin and Z. Zhou's paper on SVRG for linear inverse problems "
    "(arXiv:2510.14759). Its authors have not seen it. As in the paper, A† is the true operator "
    "with n rows, A the one that rSVRG runs on, x† the solution, ν its smoothness, δ the norm of "
    "the noise, J the rank of A, and e* the error at the stop k*. SVRG has the step c₀ and inner "
    "loops of M steps, and L is the largest squared norm of a row. Theorem 2.1 allows a step up to "
    "C̄₀ for its bound in the mean, and up to C₀ for its uniform bound. rSVRG's gain is SVRG's "
    "least error over the error of rSVRG's limit."
)
OTHER_STUDY = (
    "This study is not the paper's whole study, so the next lists leave out the paper's "
    "empirical claims. The evidence shows how they fare here, and by the paper's step it means "
    "the one in the config."
)
TERMS = (
    "A cell, or setting, is a problem with one smoothness ν and one relative noise level ε. The "
    "error is relative to x†, and e* is its value at the stop k*, which is counted in epochs. An "
    "epoch costs as much as one step of Landweber's method. rSVRG keeps the J singular values σ_j "
    "that are at least aδᵇ, where b = 1/(1 + 2ν) and the constant c₁ sets a. Its limit is the "
    "truncated-SVD solution, whose error the tables call lim e. The replay is our run on the "
    "authors' random numbers."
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
        blocks += proofs.section(tables)
        blocks += steps_page.method(tables)
        blocks += gain.section(tables)
        blocks += steps_page.section(tables)
    blocks += claims.section(tables)
    if not objections:
        blocks += numbers.section(tables, labels)
    if theory_ran:
        blocks += theory.section(tables)

    caption = "The first run of each method at its k*, against the true solution x†."
    blocks += [Heading("The solutions", 3), Picture("reconstructions", caption, pinned=True)]
    return blocks


def answer(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    """Write the page's opening: the corrections, and then what holds and what we add.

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

    if whole_study:
        qualifications = [*gain.qualifications(tables), *claims.qualifications(tables)]
        if qualifications:
            blocks += [Heading("Claims that need a condition"), Entries(qualifications)]

    holding = _what_holds(tables, labels, compared, whole_study)
    blocks.append(Heading("What holds"))
    blocks.append(Bullets(holding) if holding else "Nothing was tested.")

    if "statements" in tables:
        undecided = list(theory.undecided(tables))
        if undecided:
            blocks += [Heading("What our tests leave undecided"), Bullets(undecided)]
        additions = [*steps_page.additions(tables), *gain.additions(tables)]
        blocks += [Heading("What the paper does not say"), Bullets(additions)]
    return blocks


def _corrections(tables: Tables, labels: Labels, compared: bool, whole_study: bool) -> list[Entry]:
    """List the corrections: first to the proofs, then to the claims, and then to the numbers."""
    entries: list[Entry] = []
    if "statements" in tables:
        entries += proofs.corrections(tables).values()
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
