"""rSVRG's gain over SVRG, with SVRG at the study's step and at the theorem's bound C̄₀."""

from collections.abc import Iterator

import pandas as pd

from rsvrg.pipeline.frames import CELL
from rsvrg.render.markup import scientific, span
from rsvrg.render.page import Block, Entry, Heading, Picture, Table, Tables
from rsvrg.study.outcome import EPOCH_LIMIT
from rsvrg.verdict.scope import COMPARABLE, FIGURES, STEPS, TENFOLD
from rsvrg.verdict.theory.steps import RUNS

HEADING = "SVRG at two steps"


def both_steps(at_bound: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell and step. `gain` is SVRG's e* over the error of rSVRG's limit."""
    svrg = summary[summary.method == "svrg"][[*CELL, "e_star", "k_star", "status"]]
    rsvrg = summary[summary.method == "rsvrg"].set_index(CELL).k_star.rename("k_rsvrg")
    used = svrg.merge(at_bound[[*CELL, "landweber", "e_limit"]]).assign(step="paper")
    table = pd.concat([used, at_bound], ignore_index=True).join(rsvrg, on=CELL)
    alike = table.e_star <= COMPARABLE * table.landweber
    return table.assign(alike=alike, gain=table.e_star / table.e_limit)


def corrections(tables: Tables) -> Iterator[Entry]:
    """The entry, if the smaller step takes away most of the tenfold gains."""
    used, small = (tables["gain"][tables["gain"].step == step] for step in STEPS)
    before, after = ((rows.gain >= TENFOLD).sum() for rows in (used, small))
    if after < before / 2:
        excess = tables["bounds"].c0 / tables["bounds"].bound_in_mean
        later = (small.k_star / small.k_rsvrg).median()
        survives = (
            " What survives is that rSVRG bears the large step, and needs no stop once J is set. "
            f"In the median, SVRG at C̄₀ takes {later:.1f} times as many epochs."
        )
        parts = {
            "Where": "Section 4, on the tables.",
            "Printed": "rSVRG is ten times as accurate as SVRG in many settings.",
            "Right": f"It is so in {before} of {len(used)} settings at the paper's step, which is "
            f"{span(excess, '.0f')} times the theorem's bound C̄₀. With SVRG at C̄₀ it is so in "
            f"{after or 'none'}, and the median gain falls from {used.gain.median():.1f} to "
            f"{small.gain.median():.1f}.",
            "Follows": "The tables show what a step outside the theory does to SVRG."
            + survives * int(later > 1),
        }
        yield Entry("rSVRG's tenfold gain over SVRG comes from SVRG's step.", parts, HEADING)


def section(tables: Tables) -> Iterator[Block]:
    table = tables["gain"]
    yield Heading(HEADING, 3)
    yield (
        "The gain is SVRG's smallest error over the error of rSVRG's limit, which no step "
        f"changes. At C̄₀ the error is that of {RUNS} runs on index streams of our own. The paper "
        "itself says that SVRG needs a smaller step on smooth solutions, but it compares the "
        "methods at the large one."
    )
    yield Picture("gain", "Each mark is one cell. " + FIGURES["gain"], pinned=True)
    yield Table.of(
        {"SVRG's step": STEPS[step], "cells": len(rows), "rSVRG is better": (rows.gain > 1).sum()}
        | {"ten times better": (rows.gain >= TENFOLD).sum()}
        | {"median gain": f"{rows.gain.median():.2f}", "largest": f"{rows.gain.max():.1f}"}
        | {"SVRG's median k*": f"{rows.k_star.median():.0f}"}
        | {"at the epoch limit": (rows.status == EPOCH_LIMIT).sum()}
        for step, rows in table.groupby("step", sort=False)
    )
    yield (
        "Theorem 2.1 needs a step c₀ below C̄₀ for its bound in the mean, and below C₀ for its "
        "uniform bound. L is the largest squared norm of a row."
    )
    yield Table.of(
        {"problem": row.problem, "1/L": f"{row.c:.3g}", "the paper's c₀": f"{row.c0:.3g}"}
        | {"C̄₀": f"{row.bound_in_mean:.3g}", "C₀": scientific(row.bound_uniform)}
        | {"c₀/C̄₀": f"{row.c0 / row.bound_in_mean:.0f}"}
        for row in tables["bounds"].itertuples()
    )
    yield Picture("steps", FIGURES["steps"], pinned=True)
