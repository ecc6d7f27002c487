"""The page's part on the empirical claims."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.render.page import Block, Entry, Heading, Table, Tables
from rsvrg.verdict.claims.catalog import MANY, MOSTLY, USUALLY
from rsvrg.verdict.claims.grades import FAILS, HOLDS, PARTLY

HEADING = "Every empirical claim"
ROBUST = 0.9  # the page says so if a claim holds on a smaller share of other noise draws
NO_RESULT = "–"


def corrections(tables: Tables) -> Iterator[Entry]:
    """Yield a correction for each claim that fails, or holds only in part."""
    passed_at_bound = _at_bound(tables).passed
    for row in _judged_claims(tables, [FAILS, PARTLY]).itertuples():
        depends_on_step = row.claim in passed_at_bound and passed_at_bound[row.claim] != row.passed
        if depends_on_step:
            follows = (
                f"With SVRG at C̄₀ it is so in {passed_at_bound[row.claim]}. "
                "The claim should name the step."
            )
        else:
            follows = "The claim should name the settings in which it holds."

        parts = {
            "Where": "Section 4.",
            "Printed": f"That claim, which we read as: {row.test}.",
            "Right": f"It is so in {row.passed} of {row.cells} settings ({row.detail}).",
            "Follows": follows,
        }
        judgement = "Only partly true" if row.grade == PARTLY else "Not true"
        yield Entry(f"{judgement}: {row.statement}.", parts, HEADING)


def holds(tables: Tables) -> Iterator[str]:
    """Yield a sentence for each claim that holds, and one for all that rest on SVRG's step."""
    at_bound = _at_bound(tables)
    lost_at_bound = at_bound.index[at_bound.grade.isin([PARTLY, FAILS])]

    only_at_paper_step = []
    for row in _judged_claims(tables, [HOLDS]).itertuples():
        statement = _qualified_statement(row)
        if row.claim in lost_at_bound:
            only_at_paper_step.append(statement)
        else:
            yield f"{statement}."

    if only_at_paper_step:
        listed = "; ".join(only_at_paper_step)
        yield f"These hold at the paper's step, but not with SVRG at C̄₀: {listed}."


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence on the claims."""
    yield Heading(HEADING, 3)
    yield (
        f"A claim holds if its test passes in at least {USUALLY.holds:.0%} of its cells, and "
        f"partly from {USUALLY.partly:.0%}. The shares are {MOSTLY.holds:.0%} and "
        f"{MOSTLY.partly:.0%} for a claim with can or much, and {MANY.holds:.0%} and "
        f"{MANY.partly:.0%} for one with many. "
        "These readings are ours, and were made with the tables in view. The last column is the "
        "share of other noise draws on which the claim holds. The e* of SVRG and SGD is the best "
        "along the way, which needs x†, and no count of epochs includes the SVD."
    )
    yield (
        "Two kinds of claim are shown but not judged. Those marked † hold by construction: "
        "rSVRG's e* is read where its error has come down to Landweber's, and both variants have "
        "one limit. Those marked § depend on the step of rSVRG*, which the paper leaves open and "
        "we chose."
    )
    yield _claims_table(tables["claims"])


def _judged_claims(tables: Tables, grades: list[str]) -> pd.DataFrame:
    """Select the claims with these grades in this study, but for those that it does not judge."""
    ours = tables["claims"].query("source == 'ours' and not by_construction and not our_step")
    return ours[ours.grade.isin(grades)]


def _at_bound(tables: Tables) -> pd.DataFrame:
    """Select the claims that were tested with SVRG at C̄₀, and index them by name."""
    return tables["claims"].query("source == 'bound' and cells > 0").set_index("claim")


def _qualified_statement(row: Any) -> str:
    text = row.statement + _median_factor(row)
    # A study without other noise draws lacks this column.
    share = getattr(row, "share_of_draws", 1)
    if share < ROBUST:
        text += f", though on only {share:.0%} of other noise draws"
    return text


def _median_factor(row: Any) -> str:
    if pd.isna(row.factor_median):
        return ""
    return f", with a median factor of {row.factor_median:.1f}"


def _claims_table(claims: pd.DataFrame) -> Table:
    results = {(row.claim, row.source): _result(row) for row in claims.itertuples()}

    records = []
    for row in claims[claims.source == "ours"].itertuples():
        ours = results[row.claim, "ours"]
        at_bound = results.get((row.claim, "bound"), NO_RESULT)
        if at_bound == ours and ours != NO_RESULT:
            at_bound = "the same"
        records.append(
            {
                "claim": _marked_statement(row),
                "test": _detailed_test(row),
                "this draw": ours,
                "published": results[row.claim, "published"],
                "SVRG at C̄₀": at_bound,
                "other draws": _on_other_draws(row),
            }
        )
    return Table.of(records)


def _result(row: Any) -> str:
    """Give the count of passing cells, with the grade if the claim is judged."""
    if row.cells == 0:
        return NO_RESULT
    count = f"{row.passed}/{row.cells}"
    if row.by_construction or row.our_step:
        return count
    return f"{row.grade} ({count})"


def _marked_statement(row: Any) -> str:
    text = row.statement
    if row.by_construction:
        text += " †"
    if row.our_step:
        text += " §"
    return text


def _detailed_test(row: Any) -> str:
    text = row.test + _median_factor(row)
    if 0 < row.passed < row.cells:
        text += f" ({row.detail})"
    return text


def _on_other_draws(row: Any) -> str:
    share = getattr(row, "share_of_draws", None)
    if pd.isna(share):
        return NO_RESULT
    return f"{share:.0%} of {row.draws:.0f}"
