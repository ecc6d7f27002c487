"""The page's corrections to the proofs, and their evidence. `appendix_page` has Lemma A.1's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Entry, Heading, Picture, Table, Tables
from rsvrg.verdict.scope import COROLLARY, CORRECTED, PRINTED, REMARK, SMALL_TERM
from rsvrg.verdict.theory import appendix_page, statements
from rsvrg.verdict.theory.missing_term import NOISE, SHOWN_NU, STEPS
from rsvrg.verdict.theory.model import EPSILON_A_SHARE
from rsvrg.verdict.theory.right_vectors import ANGLE
from rsvrg.verdict.theory.slopes import fit_right_vectors

LEMMA_HEADING = "The missing term"
COUNTEREXAMPLES_HEADING = "The counterexamples"


def corrections(tables: Tables) -> dict[str, Entry]:
    """Write a correction for each statement that its test contradicts, by the statement's name."""
    entries = {
        statements.LEMMA_AS_PRINTED: _lemma_correction(tables),
        statements.REMARK_AS_PRINTED: _remark_correction(tables),
        statements.PROOFS_DISTANCE: _corollary_correction(tables),
        statements.INEQUALITY_AS_PRINTED: appendix_page.correction(tables),
    }
    grades = tables["statements"].set_index("statement").grade
    contradicted = grades == statements.CONTRADICTED
    return {name: entry for name, entry in entries.items() if contradicted[name]}


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence for those corrections."""
    yield from _lemma(tables["lemma"])
    yield from _two_by_two(tables["distance_slopes"], tables["distances"])
    yield from _fixed_operator(tables["counterexample"])
    yield from _turned_right_vectors(tables["right_vectors"])
    yield from _nearby_operators(tables["operators"])
    yield from appendix_page.section(tables)


def _lemma_correction(tables: Tables) -> Entry:
    scalar = tables["lemma"].iloc[0]  # the 1 × 1 system
    parts = {
        "Where": "Section 3.1, for any A that meets Assumption 2.1 (i).",
        "Printed": "The mean error is driven by ζ = Aᵀξ/n, where ξ is the noise.",
        "Right": (
            "ζ = Aᵀ(ξ + (A† − A)x†)/n. For the numbers A† = x† = 1 and A = 2, without noise, the "
            f"error has the size {abs(scalar.exact):g}, and the lemma says {scalar.printed:zg}."
        ),
        "Follows": (
            "Lemma 3.2 and Theorem 3.1 need δ + ‖(A† − A)x†‖ in place of δ. The new part of ζ "
            "vanishes if A is A† or its truncated SVD, so Theorem 2.1 and Corollaries 2.1 and 2.3 "
            "are untouched."
        ),
    }
    return Entry("Lemma 3.1 lacks a term.", parts, LEMMA_HEADING)


def _remark_correction(tables: Tables) -> Entry:
    fit = _quoted_fit(tables, REMARK)
    turned_fit = fit_right_vectors(tables["right_vectors"]).set_index("form").loc[SMALL_TERM]
    parts = {
        "Where": "The end of section 3.2.",
        "Printed": (
            "Theorem 2.1 holds on an approximate SVD whose singular values and right vectors are "
            "within ε_A of the exact ones."
        ),
        "Right": (
            "Nothing there bounds the missing term. On a 2 × 2 system with "
            f"ν = {SHOWN_NU[REMARK]:g}, even with the left vectors within ε_A too, the error goes "
            f"as δ to the power {fit.slope:z.2f}, not {fit.theory:.2f}. Bounding that term is "
            "not enough, since the proof also adds the errors of J vectors as if they were "
            f"orthogonal. With ‖(A† − A)x†‖ of order δ, the power can be {turned_fit.slope:.2f}."
        ),
        "Follows": "The remark should ask that A lie within δ of the exact truncated SVD.",
    }
    return Entry(f"{REMARK} is false as stated.", parts, COUNTEREXAMPLES_HEADING)


def _corollary_correction(tables: Tables) -> Entry:
    fit = _quoted_fit(tables, COROLLARY)
    parts = {
        "Where": "The proof in section 3.2.",
        "Printed": "‖A − A†‖ may be δ²ᵇ for ν ≤ 1, and δ¹⁻ᵇ for ν > 1, where b = 1/(1 + 2ν).",
        "Right": (
            f"It must also be at most δ. On a 2 × 2 system with ν = {SHOWN_NU[COROLLARY]:g}, the "
            f"printed distance gives the power {fit.slope:.2f} of δ, not {fit.theory:.2f}."
        ),
        "Follows": (
            "The corollary itself survives, since it asks only for a distance that is "
            "sufficiently small."
        ),
    }
    title = f"The proof of {COROLLARY} allows too large a distance for ν > 1/2."
    return Entry(title, parts, COUNTEREXAMPLES_HEADING)


def _quoted_fit(tables: Tables, statement: str) -> pd.Series:
    """Select the slope under a statement's printed conditions, at the ν that the page quotes."""
    fits = tables["distance_slopes"].set_index(["statement", "form", "nu"])
    return fits.loc[statement, PRINTED, SHOWN_NU[statement]]


def _lemma(systems: pd.DataFrame) -> Iterator[Block]:
    yield Heading(LEMMA_HEADING, 3)
    yield (
        "rSVRG steps along the residual of A. At x† that residual is the noise ξ plus "
        "(A† − A)x†, and the proof of Lemma 3.1 keeps only the noise. The table has the first "
        f"entry of the mean error after {STEPS} steps, with c₀ = 1/L, M = 2n and x† all ones. The "
        "exact mean is taken over every sequence of rows, so nothing is sampled. The 1 × 1 system "
        "has A† = 1 and no noise: its first step lands on 1/2, and stays there. The 2 × 2 systems "
        f"have the rows (2, 1) and (1, 1) in A†, and the noise {NOISE} in each entry."
    )
    yield Table.of(
        {
            "system": f"{row.n} × {row.n}",
            "operator": row.operator,
            "exact": f"{row.exact:z.6f}",
            "the lemma": f"{row.printed:z.6f}",
            "corrected": f"{row.corrected:z.6f}",
        }
        for row in systems.itertuples()
    )


def _two_by_two(fits: pd.DataFrame, distances: pd.DataFrame) -> Iterator[Block]:
    yield Heading(COUNTEREXAMPLES_HEADING, 3)
    yield (
        "Take A† = diag(1, 2δᵇ), x† = (1, 0), a = 1 and the noise (0, −δ). If A leaks a share s of "
        "the first entry of the data into the second, rSVRG's limit is wrong by (s + δ)/(2δᵇ). "
        "That is of the promised order δ¹⁻ᵇ only if s is of order δ. For Remark 3.2, A is A† "
        "with its left singular vectors turned by less than ε_A. For Corollary 2.2, A is A† with "
        "ε_A added below the diagonal. The corrected forms also keep the leak at or below δ."
    )
    caption = (
        "Under the printed conditions the error falls more slowly than promised, or not at all. "
        "Lines are rSVRG's limit, and circles are runs at the step C̄₀."
    )
    yield Picture("model", caption, pinned=True)

    runs = distances.dropna(subset="iterated")
    deviation = (runs.iterated / runs.error - 1).abs().max()
    yield (
        "The table has the power of δ with which the limit's error falls, and ‡ marks one that is "
        f"short of the promise. In the {len(runs)} cases that are quick enough to run, rSVRG has "
        f"that error to a relative {scientific(deviation, 0)}."
    )
    yield _slope_table(fits)
    yield (
        "This A† changes with δ. The proofs allow that, since their constants depend on A† only "
        "through norms that stay bounded here."
    )


def _slope_table(fits: pd.DataFrame) -> Table:
    records = []
    for nu, rows in fits.groupby("nu"):
        record = {"ν": f"{nu:g}", "promised": f"{rows.theory.iloc[0]:.3f}"}
        remark_first = rows.sort_values("statement", ascending=False, kind="stable")
        for fit in remark_first.itertuples():
            mark = " ‡" if fit.short else ""
            record[f"{fit.statement}, {fit.form}"] = f"{fit.slope:z.3f}{mark}"
        records.append(record)
    return Table.of(records)


def _fixed_operator(counterexample: pd.DataFrame) -> Iterator[Block]:
    yield (
        "Remark 3.2 fails on one fixed operator too. This one has σ_j = 1/j² and ν = 1/2, and its "
        "first and J-th left singular vectors are turned into each other by the angle √δ/2."
    )
    yield Table.of(
        {
            "δ": level(float(f"{row.delta:.3g}")),
            "J": row.truncation,
            "ε_A": scientific(row.epsilon_a, 1),
            "conditions met": "yes" if row.conditions_met else "no",
            "limit's error": f"{row.error:.3f}",
            "a run's": "–" if pd.isna(row.iterated) else f"{row.iterated:.3f}",
            "without the turn": scientific(row.error_unturned, 1),
        }
        for row in counterexample.itertuples()
    )


def _turned_right_vectors(table: pd.DataFrame) -> Iterator[Block]:
    yield (
        "Remark 3.2 fails even if the missing term is small. Let σ_j be j to the power −1/4, and "
        "let x† have ν = 1/2, with the coefficients j to the power −0.8. Turn the mean of the "
        f"first 1/δ right singular vectors by {ANGLE} radians out of the space that is kept. Each "
        f"of them then moves by less than ε_A = {EPSILON_A_SHARE}√δ. Adjust σ₁ and the left "
        "vectors so that Ax† stays as it was. The limit's error should be a bounded multiple of "
        "√δ, and is not. In the last column the turn is so small that A lies within δ of the "
        "truncated SVD."
    )
    corrected_errors = table[table.form == CORRECTED].set_index("delta").error
    yield Table.of(
        {
            "δ": level(row.delta),
            "J": f"{row.truncation:,}",
            "conditions met": "yes" if row.conditions_met else "no",
            "‖(A† − A)x†‖/δ": f"{row.missing / row.delta:.2f}",
            "‖x − x†‖/√δ": f"{row.error / row.delta**0.5:.1f}",
            "the same, corrected": f"{corrected_errors[row.delta] / row.delta**0.5:.2f}",
        }
        for row in table[table.form == SMALL_TERM].itertuples()
    )
    yield (
        "In general, the corrected condition gives rSVRG's limit the promised rate. It makes the "
        "missing term of order δ. And beyond what the exact truncation drops, A loses a part of x† "
        "that is only of order δ to the power min(1, 2ν)."
    )


def _nearby_operators(operators: pd.DataFrame) -> Iterator[Block]:
    decades = np.ptp(np.log10(operators.delta))
    yield (
        "Corollary 2.2 says little about the operators that one would use. A truncation is at "
        "least as far from A† as the first singular value that it drops, which is far more than "
        "δ. What decides its error is the missing term. The table has truncations of operators "
        f"near the same A†, each at its worst over {decades:.0f} decades of δ."
    )

    exact_errors = operators[operators.series == "exact"].set_index("delta").error
    ratios = {
        "‖A − A†‖/δ": operators.gap / operators.delta,
        "‖(A† − A)x†‖/δ": operators.missing / operators.delta,
        "error over that on the exact SVD": operators.error / operators.delta.map(exact_errors),
    }
    worst = pd.DataFrame(ratios).groupby(operators.series, sort=False).max()

    records = []
    for name, row in worst.iterrows():
        record = {"truncation of the operator": name}
        for title, ratio in row.items():
            record[title] = f"{ratio:,.1f}" if ratio < 10 else f"{ratio:,.0f}"
        records.append(record)
    yield Table.of(records)
