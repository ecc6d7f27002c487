"""rSVRG's gain over SVRG, with SVRG at the study's step and at the theorem's bound C̄₀.

gain = (SVRG's smallest error) / (the error of rSVRG's limit)
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsvrg.pipeline.frames import CELL
from rsvrg.render.markup import span
from rsvrg.render.page import Block, Entry, Heading, Picture, Table, Tables
from rsvrg.study.outcome import EPOCH_LIMIT
from rsvrg.verdict.groups import each_problem_and_all
from rsvrg.verdict.scope import COMPARABLE, FIGURES, STEP_NAMES, TENFOLD

HEADING = "Where the gain comes from"


def both_steps(sweep: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Compute the gain at both steps.

    Parameters
    ----------
    sweep : DataFrame
        The table of `theory.least_errors.step_sweep`, which has SVRG at C̄₀.
    summary : DataFrame
        The study's summary, which has SVRG at the study's step.

    Returns
    -------
    DataFrame
        A row for each cell and `step`, with the `gain` and rSVRG's stop `k_rsvrg`. The flag
        `alike` says whether SVRG's error is comparable with Landweber's.
    """
    at_bound = sweep[sweep.multiple == 1].drop(columns="multiple")
    svrg = summary[summary.method == "svrg"][[*CELL, "e_star", "k_star", "status"]]
    at_paper_step = svrg.merge(at_bound[[*CELL, "landweber", "e_limit"]]).assign(step="paper")
    table = pd.concat([at_paper_step, at_bound.assign(step="bound")], ignore_index=True)

    rsvrg = summary[summary.method == "rsvrg"].set_index(CELL)
    table = table.join(rsvrg.k_star.rename("k_rsvrg"), on=CELL)
    table["alike"] = table.e_star <= COMPARABLE * table.landweber
    table["gain"] = table.e_star / table.e_limit
    return table


def qualifications(tables: Tables) -> Iterator[Entry]:
    """Yield a qualification if the smaller step takes away most of the tenfold gains."""
    table = tables["gain"]
    at_paper_step = table[table.step == "paper"]
    at_bound = table[table.step == "bound"]
    tenfold_at_paper_step = (at_paper_step.gain >= TENFOLD).sum()
    tenfold_at_bound = (at_bound.gain >= TENFOLD).sum()
    if tenfold_at_bound >= tenfold_at_paper_step / 2:
        return

    step_over_bound = tables["bounds"].c0 / tables["bounds"].bound_in_mean
    found = (
        f"That is true: it is so in {tenfold_at_paper_step} of {len(at_paper_step)} settings. But "
        f"the paper's step is {span(step_over_bound, '.0f')} times the theorem's bound C̄₀. With "
        f"SVRG at C̄₀ it is so in {tenfold_at_bound or 'none'}, and the median gain falls from "
        f"{at_paper_step.gain.median():.1f} to {at_bound.gain.median():.1f}."
    )
    parts = {
        "Where": "Section 4, on the tables.",
        "Printed": "rSVRG is ten times as accurate as SVRG in many settings.",
        "Found": found,
        "Follows": (
            "The claim should name the step. What survives is that rSVRG bears the large step, and "
            f"needs no stop once J is set. {_race_to_the_same_error(at_bound)}"
        ),
    }
    yield Entry("rSVRG's tenfold gain over SVRG needs SVRG at a large step.", parts, HEADING)


def additions(tables: Tables) -> Iterator[str]:
    """Yield a sentence on where the gain comes from, if every variant of SVRG has exact errors."""
    sources = tables["gain_sources"]
    if sources.gain.isna().any():
        return
    cold = sources[~sources.warm_start].groupby("loop_factor").gain.median()
    warm = sources.gain[sources.warm_start].median()
    at_bound = tables["gain"].query("step == 'bound'").gain.median()
    yield (
        f"rSVRG's gain over SVRG has the exact median {cold[1]:.1f}. It depends on three of SVRG's "
        f"settings, each changed alone. It is {at_bound:.1f} at the step C̄₀. It is "
        f"{cold.iloc[0]:.1f} with {_loop_name(cold.index[0])}, and {cold.iloc[-1]:.1f} with "
        f"{_loop_name(cold.index[-1])}. And it is {warm:.1f} with a warm start, in which the first "
        "inner loop is plain SGD."
    )


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence on the gain."""
    yield Heading(HEADING, 3)
    yield (
        "The gain is SVRG's smallest error over the error of rSVRG's limit, which no step "
        "changes. At the paper's step that error is the study's, and at C̄₀ it is exact. The paper "
        "itself says that SVRG needs a smaller step on smooth solutions, but it compares the "
        "methods at the large one."
    )
    yield Picture("gain", "Each mark is one cell. " + FIGURES["gain"], pinned=True)
    yield _gain_table(tables["gain"])

    # The rows can be compared only on the problems that all of them have.
    sources = tables["gain_sources"].groupby("problem").filter(lambda rows: rows.gain.notna().all())
    if not sources.empty:
        yield (
            "The first inner loop starts far from the solution, and its random steps scatter x in "
            "directions that later loops are slow to correct. A smaller step, a shorter loop or a "
            "warm start makes less of that scatter. The next table has the exact gain at the "
            f"paper's step, on {', '.join(sources.problem.unique())}. The paper has M = 2n."
        )
        yield _sources_table(sources)


def _race_to_the_same_error(at_bound: pd.DataFrame) -> str:
    """Compare the epochs that SVRG at C̄₀ and rSVRG take to the error of rSVRG's stop."""
    slowdowns = at_bound.k_target / at_bound.k_rsvrg
    return (
        f"To the error at which rSVRG stops, SVRG at C̄₀ takes {slowdowns.median():.1f} times as "
        f"many epochs in the median. It is quicker in {(slowdowns < 1).sum()} settings, and does "
        f"not get there in {np.isinf(slowdowns).sum()}."
    )


def _loop_name(factor: float) -> str:
    return f"inner loops {factor:g} times as long"


def _gain_table(gain: pd.DataFrame) -> Table:
    records = []
    for step, cells in gain.groupby("step", sort=False):
        for problem, rows in each_problem_and_all(cells):
            records.append(
                {
                    "SVRG's step": STEP_NAMES[step],
                    "problem": problem,
                    **_gain_columns(rows.gain),
                    "at the epoch limit": (rows.status == EPOCH_LIMIT).sum(),
                }
            )
    return Table.of(records)


def _sources_table(sources: pd.DataFrame) -> Table:
    return Table.of(
        {
            "start": "warm" if warm_start else "cold",
            "M over the paper's": f"{factor:g}",
            **_gain_columns(rows.gain),
        }
        for (warm_start, factor), rows in sources.groupby(["warm_start", "loop_factor"])
    )


def _gain_columns(gains: pd.Series) -> dict[str, object]:
    return {
        "cells": len(gains),
        "rSVRG is better": (gains > 1).sum(),
        "ten times better": (gains >= TENFOLD).sum(),
        "least gain": f"{gains.min():.2f}",
        "median": f"{gains.median():.2f}",
        "largest": f"{gains.max():.1f}",
    }
