"""The empirical claims, on this study's draw, on the published tables and on other draws."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rsvrg.render.page import Block, Heading, Table, Tables
from rsvrg.verdict.claims.catalog import MANY, USUALLY
from rsvrg.verdict.scope import NOT_TESTED

STEPS = {"paper": "the paper's step", "tenth": "a tenth of it", "bound": "C̄₀"}


def answer(tables: Tables) -> Iterator[str]:
    ours = tables["claims"].query(f"source == 'ours' and grade != '{NOT_TESTED}'")
    holding = ours[ours.grade == "holds"]
    line = f"{len(holding)} of {len(ours)} empirical claims hold"
    if "share_of_draws" in ours:
        robust = (holding.share_of_draws >= 0.9).sum()
        line += f", {robust} of them also on at least 90% of other draws"
    line += "."
    for grade, opening in (("partly", "Only partly true"), ("fails", "Not true")):
        for row in ours[ours.grade == grade].itertuples():
            line += f" {opening}: {row.statement}{_factors(row)}."
    yield f"{line} {_rough(tables)}".strip()


def _factors(row: Any) -> str:
    text = f" (the factor is {row.factor_min:.1f} to {row.factor_max:.1f})"
    return "" if pd.isna(row.factor_max) else text


def _on_other_draws(row: Any) -> str:
    if pd.isna(share := getattr(row, "share_of_draws", None)):
        return "–"
    return f"{share:.0%} of {row.draws:.0f} ({row.median_passed:.0f}/{row.cells})"


def _rough(tables: Tables) -> str:
    if "rough" not in tables:
        return ""
    counts = [
        f"{rows.alike.sum()} of {len(rows)} cells at {STEPS[step]}"
        for step, rows in tables["rough"].groupby("step", sort=False)
    ]
    return f"At low regularity SVRG matches Landweber in {', '.join(counts)}."


def section(tables: Tables) -> Iterator[Block]:
    table = tables["claims"]
    yield Heading("Every claim")
    yield (
        "A claim holds if its test passes in at least {:.0%} of its cells, and partly from {:.0%}; "
        "where the paper says many or can, from {:.0%} and {:.0%}. ".format(*USUALLY, *MANY)
        + "The last column is the share of other noise draws on which it holds, with the median "
        "count. † marks a claim that is true by construction. rSVRG's e* is read where its error "
        "has come down to Landweber's, so the first claim fails only where its limit is worse. "
        "The paper's tables say nothing of its figures, or of a smaller step. The e* of SVRG and "
        "SGD is the best along the way, which needs the true solution; no epoch count includes "
        "the SVD."
    )
    counts = " (" + table.passed.astype(str) + "/" + table.cells.astype(str) + ")"
    table = table.assign(result=(table.grade + counts).where(table.cells > 0, "–"))
    results = table.set_index(["claim", "source"]).result
    yield Table.of(
        {"claim": row.statement + " †" * int(row.by_construction), "test": row.test + _factors(row)}
        | {"this draw": row.result, "published": results[row.claim, "published"]}
        | {"other draws": _on_other_draws(row)}
        for row in table[table.source == "ours"].itertuples()
    )
