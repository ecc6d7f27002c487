"""Compute the verdict's tables from the results of the study and of the experiments."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rsvrg.pipeline.frames import CELL, read_frames
from rsvrg.verdict.claims import grades
from rsvrg.verdict.claims.gain import both_steps
from rsvrg.verdict.curves import with_curve_features
from rsvrg.verdict.numbers.comparison import compare, held_out
from rsvrg.verdict.numbers.errata import MISPRINT
from rsvrg.verdict.scope import BATCH_SIZE, BATCHES, LOW_NU
from rsvrg.verdict.theory.least_errors import accurate_steps
from rsvrg.verdict.theory.slopes import fit_decay, fit_distances, fit_slopes
from rsvrg.verdict.theory.statements import statements


def findings(
    summary: pd.DataFrame,
    curves: pd.DataFrame,
    published: pd.DataFrame,
    parts: Mapping[str, Sequence[str]],
) -> dict[str, pd.DataFrame]:
    """Compare the numbers, judge the theory and grade the claims.

    Parameters
    ----------
    summary, curves : DataFrame
        The study's results.
    published : DataFrame
        The paper's tables.
    parts : mapping
        The files of each experiment, by its name. An experiment that did not run has none.
        Without "draws", no published value is compared.

    Returns
    -------
    dict
        The tables that `scope.tables` lists, by name.
    """
    tables = {name: read_frames(files) for name, files in parts.items() if files}
    draws = tables.pop("draws", pd.DataFrame())

    misprints = None
    if "errata" in tables:
        errata = tables["errata"]
        misprints = errata[errata.kind == MISPRINT]
    comparison = compare(published, summary, draws, misprints)
    tables["comparison"] = comparison

    ours = with_curve_features(summary, curves)
    sources = {"ours": ours, "published": published}
    theory_ran = "rates" in tables
    if theory_ran:
        tables["slopes"] = fit_slopes(pd.concat([tables["rates"], tables["model_rates"]]))
        tables["distance_slopes"] = fit_distances(tables["distances"])
        tables["decay_slopes"] = fit_decay(tables["decay"])
        tables["statements"] = statements(tables)
        tables["accurate_steps"] = accurate_steps(tables["steps"])

        gain = both_steps(tables["steps"], summary)
        sources["bound"] = _with_svrg_at_the_bound(ours, gain[gain.step == "bound"])
        tables["gain"] = gain
        about_rsvrg = ["e_limit", "k_rsvrg", "k_target", "gain"]
        tables["rough"] = gain[gain.nu <= LOW_NU].drop(columns=about_rsvrg)

    claims = grades.judge(sources)
    claims["papers_cells"] = _cells(summary) == _cells(published)
    if not comparison.empty:
        tables |= _miss_tables(comparison, draws)
        tables["horizons"] = _horizons(draws)
        # The later draws have only the closed forms.
        complete_draws = draws[draws.draw < BATCHES * BATCH_SIZE]
        claims = claims.join(grades.share_holding(complete_draws), on="claim")
    tables["claims"] = claims
    return tables


def _cells(table: pd.DataFrame) -> set[tuple]:
    return set(table[CELL].itertuples(index=False))


def _with_svrg_at_the_bound(summary: pd.DataFrame, at_bound: pd.DataFrame) -> pd.DataFrame:
    """Replace SVRG's rows by those at the step C̄₀, and keep only the problems that have such."""
    svrg = at_bound[[*CELL, "e_star", "k_star", "status"]].assign(method="svrg")
    others = summary[(summary.method != "svrg") & summary.problem.isin(svrg.problem)]
    return pd.concat([others, svrg])


def _miss_tables(comparison: pd.DataFrame, draws: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Count the values that miss their bands, by draw and by column of the paper's tables."""
    misses = held_out(comparison, draws)
    flags = ["outside", "authors"]
    counts = misses.groupby("draw")[flags].sum()
    rates = misses.groupby(["method", "quantity"], sort=False)[flags].mean()
    return {"outside": counts.reset_index(), "miss_rates": rates.reset_index()}


def _horizons(draws: pd.DataFrame) -> pd.DataFrame:
    """Find the shortest and the longest run of each method on each problem."""
    # The closed forms have no horizon, so the column is missing if no stochastic method ran.
    runs = draws.reindex(columns=["problem", "method", "horizon"]).dropna()
    horizons = runs.groupby(["problem", "method"], sort=False).horizon
    return horizons.agg(shortest="min", longest="max").reset_index()
