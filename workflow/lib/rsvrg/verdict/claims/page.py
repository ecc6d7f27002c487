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
    """Yield a correction for each claim that fails."""
    for row in _judged_claims(tables, FAILS).itertuples():
        yield _entry(f"Not true: {row.statement}.", row, tables)


def qualifications(tables: Tables) -> Iterator[Entry]:
    """Yield a qualification for each claim that holds only in part."""
    for row in _judged_claims(tables, PARTLY).itertuples():
        yield _entry(f"True in some settings: {row.statement}.", row, tables)


def holds(tables: Tables) -> Iterator[str]:
    """Yield a sentence for each claim that holds, and one for all that rest on SVRG's step."""
    at_bound = _at_bound(tables)
    lost_at_bound = at_bound.index[at_bound.grade.isin([PARTLY, FAILS])]

    only_at_paper_step = []
    for row in _judged_claims(tables, HOLDS).itertuples():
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
        f"{MOSTLY.partly:.0%} for a claim with can, and {MANY.holds:.0%} and "
        f"{MANY.partly:.0%} for one with many. "
        "These readings are ours, and were made with the tables in view. So ¶ marks a grade that "
        "hangs on them: the claim holds with one of the three shares, and not with another. The "
        "last column is the share of other noise draws on which the claim holds. The e* of SVRG "
        "and SGD is the best along the way, which needs x†, and no count of epochs includes the "
        "SVD."
    )
    yield (
        "Two kinds of claim are shown but not judged. Those marked † hold by construction: "
        "rSVRG's e* is read where its error has come down to Landweber's, and both variants have "
        "one limit. Those marked § depend on the step of rSVRG*, which the paper leaves open and "
        "we chose."
    )
    yield _claims_table(tables["claims"])


def _entry(title: str, row: Any, tables: Tables) -> Entry:
    """Write the entry of a claim that does not hold."""
    found = f"It is so in {row.passed} of {row.cells} settings ({row.detail}){_median_factor(row)}."
    if row.hangs_on_share:
        found += (
            f" That is {row.passed / row.cells:.0%}, so the grade hangs on our asking for "
            f"{row.share_needed:.0%}."
        )

    passed_at_bound = _at_bound(tables).passed.get(row.claim, row.passed)
    if passed_at_bound == row.passed:
        follows = "The claim should name the settings in which it holds."
    else:
        follows = f"With SVRG at C̄₀ it is so in {passed_at_bound}. The claim should name the step."

    parts = {
        "Where": "Section 4.",
        "Printed": f"That claim, which we read as: {row.test}.",
        "Found": found,
        "Follows": follows,
    }
    return Entry(title, parts, HEADING)


def _judged_claims(tables: Tables, grade: str) -> pd.DataFrame:
    """Select the claims with this grade in this study, but for those that it does not judge."""
    ours = tables["claims"].query("source == 'ours' and not by_construction and not our_step")
    return ours[ours.grade == grade]


def _at_bound(tables: Tables) -> pd.DataFrame:
    """Select the claims that were tested with SVRG at C̄₀, and index them by name."""
    return tables["claims"].query("source == 'bound' and cells > 0").set_index("claim")


def _qualified_statement(row: Any) -> str:
    count = f"{row.passed} of {row.cells}"
    if row.hangs_on_share:
        count += f", which hangs on our asking for {row.share_needed:.0%}"
    text = f"{row.statement} ({count}){_median_factor(row)}"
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
    mark = " ¶" if row.hangs_on_share else ""
    return f"{row.grade} ({count}){mark}"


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
