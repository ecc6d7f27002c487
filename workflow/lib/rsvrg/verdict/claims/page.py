"""The empirical claims, on this study's draw, on the published tables and on other draws."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.render.page import Block, Entry, Heading, Table, Tables
from rsvrg.verdict.claims.catalog import MANY, MOSTLY, USUALLY

HEADING = "Every empirical claim"
ROBUST = 0.9  # a claim that holds on a smaller share of other draws is marked


def _counted(tables: Tables, *grades: str) -> pd.DataFrame:
    ours = tables["claims"].query("source == 'ours' and not by_construction and not our_step")
    return ours[ours.grade.isin(grades)]


def _at_bound(tables: Tables) -> pd.DataFrame:
    return tables["claims"].query("source == 'bound' and cells > 0").set_index("claim")


def corrections(tables: Tables) -> Iterator[Entry]:
    at_bound = _at_bound(tables)
    for row in _counted(tables, "fails", "partly").itertuples():
        follows = "The claim should name the settings in which it holds."
        if row.claim in at_bound.index and (passed := at_bound.passed[row.claim]) != row.passed:
            follows = f"With SVRG at C̄₀ it is so in {passed}. The claim should name the step."
        parts = {
            "Where": "Section 4.",
            "Printed": f"That claim, which we read as: {row.test}.",
            "Right": f"It is so in {row.passed} of {row.cells} settings ({row.detail}).",
            "Follows": follows,
        }
        how = "Only partly true" if row.grade == "partly" else "Not true"
        yield Entry(f"{how}: {row.statement}.", parts, HEADING)


def holds(tables: Tables) -> Iterator[str]:
    """A sentence for each claim that holds, and one for all those that rest on SVRG's step."""

    def qualified(row: Any) -> str:
        share = getattr(row, "share_of_draws", 1)
        fragile = f", though on only {share:.0%} of other noise draws" * int(share < ROBUST)
        return f"{row.statement}{_factor(row)}{fragile}"

    holding = _counted(tables, "holds")
    lost = _at_bound(tables).query("grade in ('partly', 'fails')").index
    yield from (f"{qualified(row)}." for row in holding[~holding.claim.isin(lost)].itertuples())
    if rest := [qualified(row) for row in holding[holding.claim.isin(lost)].itertuples()]:
        yield f"These hold at the paper's step, but not with SVRG at C̄₀: {'; '.join(rest)}."


def _factor(row: Any) -> str:
    return (
        "" if pd.isna(row.factor_median) else f", with a median factor of {row.factor_median:.1f}"
    )


def _on_other_draws(row: Any) -> str:
    if pd.isna(share := getattr(row, "share_of_draws", None)):
        return "–"
    return f"{share:.0%} of {row.draws:.0f}"


def section(tables: Tables) -> Iterator[Block]:
    table = tables["claims"]
    yield Heading(HEADING, 3)
    yield (
        "A claim holds if its test passes in at least {:.0%} of its cells, and partly from {:.0%}. "
        "The shares are {:.0%} and {:.0%} for a claim with can or much, and {:.0%} and {:.0%} for "
        "one with many. ".format(*USUALLY, *MOSTLY, *MANY)
        + "These readings are ours, and were made with the tables in view. The last column is the "
        "share of other noise draws on which the claim holds. The e* of SVRG and SGD is the best "
        "along the way, which needs x†, and no count of epochs includes the SVD."
    )
    yield (
        "Two kinds of claim are shown but not judged. Those marked † hold by construction: "
        "rSVRG's e* is read where its error has come down to Landweber's, and both variants have "
        "one limit. Those marked § depend on the step of rSVRG*, which the paper leaves open and "
        "we chose."
    )
    counts = table.passed.astype(str) + "/" + table.cells.astype(str)
    graded = counts.where(table.by_construction | table.our_step, table.grade + " (" + counts + ")")
    results = graded.where(table.cells > 0, "–").set_axis([table.claim, table.source])

    def at_bound(claim: str) -> str:
        result = results.get((claim, "bound"), "–")
        return "the same" if result == results[claim, "ours"] != "–" else result

    yield Table.of(
        {"claim": row.statement + " †" * int(row.by_construction) + " §" * int(row.our_step)}
        | {"test": row.test + _factor(row) + f" ({row.detail})" * int(0 < row.passed < row.cells)}
        | {"this draw": results[row.claim, "ours"], "published": results[row.claim, "published"]}
        | {"SVRG at C̄₀": at_bound(row.claim), "other draws": _on_other_draws(row)}
        for row in table[table.source == "ours"].itertuples()
    )
