"""The page's part on the paper's appendix: the correction to Lemma A.1, and its evidence."""

from collections.abc import Iterator

import pandas as pd

from rsvrg.render.page import Block, Entry, Heading, Table, Tables
from rsvrg.verdict.scope import PRINTED
from rsvrg.verdict.theory.inequality import COUNTS, EPSILONS, SHORT

HEADING = "Lemma A.1"


def correction(tables: Tables) -> Entry:
    """Write the correction, with the worst case at the largest step as its counterexample."""
    case = tables["inequality"].query(f"form == '{PRINTED}'").iloc[0]
    parts = {
        "Where": "The appendix. Lemma A.3 uses the inequality twice with k < t.",
        "Printed": (
            "For all k and t, ‖√B (I − Pᵗ) Pᵏ‖ is at most a given multiple of t times (k + t) to "
            "the power −1 − ε. Here B = AᵀA/n and P = I − c₀B."
        ),
        "Right": (
            f"It holds if k ≥ t, or if c₀‖B‖(k + t) ≤ {SHORT}. For the number A = 1, with "
            f"c₀ = {case.c0:g}, k = {case.k}, t = {case.t:,} and the lemma's ε = {case.epsilon:g}, "
            f"it says that {case.left:.3f} ≤ {case.right:.3f}."
        ),
        "Follows": (
            "Lemma A.3's second bound on I₁ is not proved, and with it the branch "
            "1/(9L(15 + 7 ln M)) of C̄₀. A small change repairs it, so Theorem 2.1 stands with its "
            "steps."
        ),
    }
    return Entry("The third inequality of Lemma A.1 is false for some k < t.", parts, HEADING)


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence for that correction."""
    yield Heading(HEADING, 3)
    yield (
        "The proof of the third inequality takes the power (k − t)/2 of P, which is negative for "
        "k < t. The left side is a maximum over the eigenvalues of B, so 1 × 1 systems decide it. "
        f"The table has A = 1, and for each step the worst case among k and t from {COUNTS[0]} to "
        f"{COUNTS[-1]:,}, and {len(EPSILONS)} values of the lemma's ε."
    )
    yield _case_table(tables["inequality"])
    yield (
        f"For c₀‖B‖(k + t) ≤ {SHORT} the inequality follows from ‖I − Pᵗ‖ ≤ c₀‖B‖t. That covers "
        "its use in the uniform estimate of Lemma A.3, since there k < t < M, and c₀ < C₀ gives "
        "2Mc₀‖B‖ < 0.004."
    )
    yield (
        "Nothing covers its use in the second bound on I₁. But the terms with k < t can move from "
        "I₁ to I₂, whose bound does not need the inequality. The two harmonic sums in I₂ and I₃ "
        "then have under M − 1 terms each, so the 1 + 2 ln M of Lemma A.4 grows to at most "
        "2γ + 2 ln M, with Euler's γ = 0.577. The induction's 14.5 + 7 ln M + 2c₀‖B‖ becomes "
        "14.58 + 7 ln M + 2c₀‖B‖. On this branch 2c₀‖B‖ < 0.02, so that is still under the "
        "15 + 7 ln M of C̄₀."
    )
    yield (
        "Two more slips are harmless. With the convention k⁰ = ln k, the uniform bound is 0 at "
        "k = 1 for ν ≥ 1/2 and exact data, so it should start at k = 2. And the last proof takes "
        "K ≥ 35 where Lemma A.5 needs K ≥ M − 1, which changes only the constants."
    )


def _case_table(cases: pd.DataFrame) -> Table:
    return Table.of(
        {
            "form": row.form,
            "c₀": f"{row.c0:g}",
            "k": f"{row.k:,}",
            "t": f"{row.t:,}",
            "ε": f"{row.epsilon:g}",
            "left side": f"{row.left:.3f}",
            "right side": f"{row.right:.3f}",
            "holds": "yes" if row.left <= row.right else "no",
        }
        for row in cases.itertuples()
    )
