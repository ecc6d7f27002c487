"""The page's part on the term that Lemma 3.1 lacks: three corrections, and their evidence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsvrg.render.markup import level, scientific, span
from rsvrg.render.page import Block, Entry, Heading, Picture, Table, Tables
from rsvrg.verdict.scope import COROLLARY, CORRECTED, PRINTED, REMARK
from rsvrg.verdict.theory import statements
from rsvrg.verdict.theory.missing_term import NOISE, SHOWN, STEPS

LEMMA, TWO_BY_TWO = "The missing term", "Two counterexamples"


def corrections(tables: Tables) -> dict[str, Entry]:
    """The entry for each statement that its test contradicts, by the statement's name."""
    scalar = tables["lemma"].iloc[0]
    fits = tables["distance_slopes"].set_index(["statement", "form", "nu"])
    remark, corollary = (fits.loc[name, PRINTED, SHOWN[name]] for name in (REMARK, COROLLARY))
    lemma = {
        "Where": "Section 3.1, for any A that meets Assumption 2.1 (i).",
        "Printed": "The mean error is driven by ζ = Aᵀξ/n, where ξ is the noise.",
        "Right": "ζ = Aᵀ(ξ + (A† − A)x†)/n. For the numbers A† = x† = 1 and A = 2, without noise, "
        f"the error has the size {abs(scalar.exact):g}, and the lemma says {scalar[PRINTED]:zg}.",
        "Follows": "Lemma 3.2 and Theorem 3.1 need δ + ‖(A† − A)x†‖ in place of δ. The new part "
        "of ζ vanishes if A is A† or its truncated SVD, so Theorem 2.1 and Corollaries 2.1 and "
        "2.3 are untouched.",
    }
    turned = {
        "Where": "The end of section 3.2.",
        "Printed": "Theorem 2.1 holds on an approximate SVD whose singular values and right "
        "vectors are within ε_A of the exact ones.",
        "Right": "Nothing there bounds the missing term. On a 2 × 2 system with "
        f"ν = {SHOWN[REMARK]:g}, even with the left vectors within ε_A too, the error goes as δ to "
        f"the power {remark.slope:z.2f}, not {remark.theory:.2f}.",
        "Follows": "The remark should also ask that ‖(A† − A)x†‖ be of order δ. That is so if A "
        "lies within δ of the exact truncated SVD.",
    }
    distance = {
        "Where": "The proof in section 3.2.",
        "Printed": "‖A − A†‖ may be δ²ᵇ for ν ≤ 1, and δ¹⁻ᵇ for ν > 1, where b = 1/(1 + 2ν).",
        "Right": "It must also be at most δ. On a 2 × 2 system with "
        f"ν = {SHOWN[COROLLARY]:g}, the printed distance gives the power {corollary.slope:.2f} of "
        f"δ, not {corollary.theory:.2f}.",
        "Follows": "The corollary itself survives, since it asks only for a distance that is "
        "sufficiently small.",
    }
    entries = {
        statements.LEMMA_AS_PRINTED: Entry("Lemma 3.1 lacks a term.", lemma, LEMMA),
        statements.REMARK_AS_PRINTED: Entry(f"{REMARK} is false as stated.", turned, TWO_BY_TWO),
        statements.PROOFS_DISTANCE: Entry(
            f"The proof of {COROLLARY} allows too large a distance for ν > 1/2.",
            distance,
            TWO_BY_TWO,
        ),
    }
    grades = tables["statements"].set_index("statement").grade
    return {name: one for name, one in entries.items() if grades[name] == statements.CONTRADICTED}


def section(tables: Tables) -> Iterator[Block]:
    yield from _lemma(tables["lemma"])
    yield from _two_by_two(tables["distance_slopes"], tables["distances"])
    yield from _fixed_operator(tables["counterexample"], tables["operators"])


def _lemma(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading(LEMMA, 3)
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
            "system": "{n} × {n}".format(**row),
            "operator": row["operator"],
            "exact": f"{row['exact']:z.6f}",
        }
        | {"the lemma": f"{row[PRINTED]:z.6f}", "corrected": f"{row[CORRECTED]:z.6f}"}
        for row in table.to_dict("records")
    )


def _two_by_two(fits: pd.DataFrame, distances: pd.DataFrame) -> Iterator[Block]:
    ran = distances.dropna(subset="iterated")
    yield Heading(TWO_BY_TWO, 3)
    yield (
        "Take A† = diag(1, 2δᵇ), x† = (1, 0), a = 1 and the noise (0, −δ). If A leaks a share s of "
        "the first entry of the data into the second, rSVRG's limit is wrong by (s + δ)/(2δᵇ). "
        "That is of the promised order δ¹⁻ᵇ only if s is of order δ. For Remark 3.2, A is A† "
        "with its left singular vectors turned by less than ε_A. For Corollary 2.2, A is A† with "
        "ε_A added below the diagonal. The corrected forms also keep the leak at or below δ."
    )
    yield Picture(
        "model",
        "Under the printed conditions the error falls more slowly than promised, or not at all. "
        "Lines are rSVRG's limit, and circles are runs at the step C̄₀.",
        pinned=True,
    )
    yield (
        "The table has the power of δ with which the limit's error falls, and ‡ marks one that is "
        f"short of the promise. In the {len(ran)} cases that are quick enough to run, rSVRG has "
        f"that error to a relative {scientific((ran.iterated / ran.error - 1).abs().max(), 0)}."
    )
    yield Table.of(
        {"ν": f"{nu:g}", "promised": f"{rows.theory.iloc[0]:.3f}"}
        | {
            f"{row.statement}, {row.form}": f"{row.slope:z.3f}" + " ‡" * int(row.short)
            for row in rows.sort_values("statement", ascending=False, kind="stable").itertuples()
        }
        for nu, rows in fits.groupby("nu")
    )
    yield (
        "This A† changes with δ. The proofs allow that, since their constants depend on A† only "
        "through norms that stay bounded here."
    )


def _fixed_operator(table: pd.DataFrame, operators: pd.DataFrame) -> Iterator[Block]:
    yield (
        "Remark 3.2 fails on one fixed operator too. This one has σ_j = 1/j² and ν = 1/2, and its "
        "first and J-th left singular vectors are turned into each other by the angle √δ/2."
    )
    yield Table.of(
        {"δ": level(float(f"{row.delta:.3g}")), "J": row.truncation}
        | {"ε_A": scientific(row.epsilon_a, 1)}
        | {"conditions met": "yes" if row.conditions_met else "no"}
        | {"limit's error": f"{row.error:.3f}"}
        | {"a run's": "–" if pd.isna(row.iterated) else f"{row.iterated:.3f}"}
        | {"without the turn": scientific(row.error_unturned, 1)}
        for row in table.itertuples()
    )
    decades = np.ptp(np.log10(operators.delta))
    yield (
        "Corollary 2.2 says little about the operators that one would use. A truncation is at "
        "least as far from A† as the first singular value that it drops, which is far more than "
        "δ. What decides its error is the missing term. The table has truncations of operators "
        f"near the same A†, each at its worst over {decades:.0f} decades of δ."
    )
    exact = operators[operators.series == "exact"].set_index("delta").error
    ratios = {
        "‖A − A†‖/δ": operators.gap / operators.delta,
        "‖(A† − A)x†‖/δ": operators.missing / operators.delta,
        "error over that on the exact SVD": operators.error / operators.delta.map(exact),
    }
    worst = pd.DataFrame(ratios).groupby(operators.series, sort=False).max()
    yield Table.of(
        {"truncation of the operator": name}
        | {key: span([value], ",.1f" if value < 10 else ",.0f") for key, value in row.items()}
        for name, row in worst.iterrows()
    )
