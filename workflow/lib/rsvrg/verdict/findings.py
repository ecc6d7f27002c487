"""Stage: from the study and the experiments to the verdict's tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rsvrg.pipeline.frames import CELL, read_frames
from rsvrg.verdict.claims import grades
from rsvrg.verdict.claims.gain import both_steps
from rsvrg.verdict.numbers import comparison
from rsvrg.verdict.numbers.errata import MISPRINT
from rsvrg.verdict.scope import BATCH, BATCHES, LOW_NU
from rsvrg.verdict.theory.slopes import fit_decay, fit_distances, fit_slopes
from rsvrg.verdict.theory.statements import statements


def findings(
    summary: pd.DataFrame,
    curves: pd.DataFrame,
    published: pd.DataFrame,
    parts: Mapping[str, Sequence[str]],
) -> dict[str, pd.DataFrame]:
    """The tables by name, from each experiment's files. Without "draws" nothing is compared."""
    tables = {name: read_frames(files) for name, files in parts.items() if files}
    draws, errata = tables.pop("draws", pd.DataFrame()), tables.get("errata")
    misprints = None if errata is None else errata[errata.kind == MISPRINT]
    tables["comparison"] = compared = comparison.compare(published, summary, draws, misprints)
    ours = grades.with_curve_features(summary, curves)
    sources = {"ours": ours, "published": published}
    if "rates" in tables:
        tables["slopes"] = fit_slopes(pd.concat([tables["rates"], tables["model_rates"]]))
        tables["distance_slopes"] = fit_distances(tables["distances"])
        tables["decay_slopes"] = fit_decay(tables["decay"])
        tables["statements"] = statements(tables)
        small = tables["gain"][[*CELL, "e_star", "k_star", "status"]].assign(method="svrg")
        others = ours[(ours.method != "svrg") & ours.problem.isin(small.problem)]
        sources["bound"] = pd.concat([others, small])
        tables["gain"] = gain = both_steps(tables["gain"], summary)
        tables["rough"] = gain[gain.nu <= LOW_NU].drop(columns=["e_limit", "k_rsvrg", "gain"])
    own, papers = (set(table[CELL].itertuples(index=False)) for table in (summary, published))
    tables["claims"] = grades.judge(sources).assign(papers_cells=own == papers)
    if len(compared):
        tables |= _over_draws(compared, draws)
        shares = grades.share_holding(draws[draws.draw < BATCHES * BATCH])
        tables["claims"] = tables["claims"].join(shares, on="claim")
    return tables


def _over_draws(compared: pd.DataFrame, draws: pd.DataFrame) -> dict[str, pd.DataFrame]:
    misses, column = comparison.held_out(compared, draws), ["method", "quantity"]
    rates = misses.groupby(column, sort=False)[["outside", "authors"]].mean()
    horizons = draws.reindex(columns=["problem", "method", "horizon"]).dropna()
    by_run = horizons.groupby(["problem", "method"], sort=False).horizon
    return {
        "outside": misses.groupby("draw")[["outside", "authors"]].sum().reset_index(),
        "miss_rates": rates.reset_index(),
        "horizons": by_run.agg(shortest="min", longest="max").reset_index(),
    }
