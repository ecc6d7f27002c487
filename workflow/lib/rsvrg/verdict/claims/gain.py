"""rSVRG's gain over SVRG, with SVRG at the study's step and at the theorem's bound C̄₀.

gain = (SVRG's smallest error) / (the error of rSVRG's limit)
"""

from collections.abc import Iterator

import pandas as pd

from rsvrg.pipeline.frames import CELL
from rsvrg.render.markup import scientific, span
from rsvrg.render.page import Block, Entry, Heading, Picture, Table, Tables
from rsvrg.study.outcome import EPOCH_LIMIT
from rsvrg.verdict.scope import COMPARABLE, FIGURES, STEP_NAMES, TENFOLD
from rsvrg.verdict.theory.steps import RUNS

HEADING = "SVRG at two steps"


def both_steps(at_bound: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Compute the gain at both steps.

    Parameters
    ----------
    at_bound : DataFrame
        SVRG's results at C̄₀, from `theory.steps.at_the_bound`.
    summary : DataFrame
        The study's summary, which has SVRG at the study's step.

    Returns
    -------
    DataFrame
        A row for each cell and `step`, with the `gain` and rSVRG's stop `k_rsvrg`. The flag
        `alike` says whether SVRG's error is comparable with Landweber's.
    """
    svrg = summary[summary.method == "svrg"][[*CELL, "e_star", "k_star", "status"]]
    at_paper_step = svrg.merge(at_bound[[*CELL, "landweber", "e_limit"]]).assign(step="paper")
    table = pd.concat([at_paper_step, at_bound], ignore_index=True)

    rsvrg = summary[summary.method == "rsvrg"].set_index(CELL)
    table = table.join(rsvrg.k_star.rename("k_rsvrg"), on=CELL)
    table["alike"] = table.e_star <= COMPARABLE * table.landweber
    table["gain"] = table.e_star / table.e_limit
    return table


def corrections(tables: Tables) -> Iterator[Entry]:
    """Yield a correction if the smaller step takes away most of the tenfold gains."""
    table = tables["gain"]
    at_paper_step = table[table.step == "paper"]
    at_bound = table[table.step == "bound"]
    tenfold_at_paper_step = (at_paper_step.gain >= TENFOLD).sum()
    tenfold_at_bound = (at_bound.gain >= TENFOLD).sum()
    if tenfold_at_bound >= tenfold_at_paper_step / 2:
        return

    step_over_bound = tables["bounds"].c0 / tables["bounds"].bound_in_mean
    right = (
        f"It is so in {tenfold_at_paper_step} of {len(at_paper_step)} settings at the paper's "
        f"step, which is {span(step_over_bound, '.0f')} times the theorem's bound C̄₀. With SVRG "
        f"at C̄₀ it is so in {tenfold_at_bound or 'none'}, and the median gain falls from "
        f"{at_paper_step.gain.median():.1f} to {at_bound.gain.median():.1f}."
    )

    follows = "The tables show what a step outside the theory does to SVRG."
    slowdown = (at_bound.k_star / at_bound.k_rsvrg).median()
    if slowdown > 1:
        follows += (
            " What survives is that rSVRG bears the large step, and needs no stop once J is set. "
            f"In the median, SVRG at C̄₀ takes {slowdown:.1f} times as many epochs."
        )

    parts = {
        "Where": "Section 4, on the tables.",
        "Printed": "rSVRG is ten times as accurate as SVRG in many settings.",
        "Right": right,
        "Follows": follows,
    }
    yield Entry("rSVRG's tenfold gain over SVRG comes from SVRG's step.", parts, HEADING)


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence on the gain."""
    yield Heading(HEADING, 3)
    yield (
        "The gain is SVRG's smallest error over the error of rSVRG's limit, which no step "
        f"changes. At C̄₀ the error is that of {RUNS} runs on index streams of our own. The paper "
        "itself says that SVRG needs a smaller step on smooth solutions, but it compares the "
        "methods at the large one."
    )
    yield Picture("gain", "Each mark is one cell. " + FIGURES["gain"], pinned=True)
    yield _gain_table(tables["gain"])
    yield (
        "Theorem 2.1 needs a step c₀ below C̄₀ for its bound in the mean, and below C₀ for its "
        "uniform bound. L is the largest squared norm of a row."
    )
    yield _bounds_table(tables["bounds"])
    yield Picture("steps", FIGURES["steps"], pinned=True)


def _gain_table(gain: pd.DataFrame) -> Table:
    return Table.of(
        {
            "SVRG's step": STEP_NAMES[step],
            "cells": len(rows),
            "rSVRG is better": (rows.gain > 1).sum(),
            "ten times better": (rows.gain >= TENFOLD).sum(),
            "median gain": f"{rows.gain.median():.2f}",
            "largest": f"{rows.gain.max():.1f}",
            "SVRG's median k*": f"{rows.k_star.median():.0f}",
            "at the epoch limit": (rows.status == EPOCH_LIMIT).sum(),
        }
        for step, rows in gain.groupby("step", sort=False)
    )


def _bounds_table(bounds: pd.DataFrame) -> Table:
    return Table.of(
        {
            "problem": row.problem,
            "1/L": f"{row.c:.3g}",
            "the paper's c₀": f"{row.c0:.3g}",
            "C̄₀": f"{row.bound_in_mean:.3g}",
            "C₀": scientific(row.bound_uniform),
            "c₀/C̄₀": f"{row.c0 / row.bound_in_mean:.0f}",
        }
        for row in bounds.itertuples()
    )
