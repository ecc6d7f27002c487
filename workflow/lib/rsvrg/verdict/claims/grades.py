"""Grade each claim by the share of cells that pass its test."""

from functools import cache, partial

import numpy as np
import pandas as pd

from rsvrg.pipeline.frames import CELL
from rsvrg.study.outcome import DIVERGED
from rsvrg.verdict.claims.catalog import CLAIMS, MANY, USUALLY, Claim, Lookup, Measure, Shares
from rsvrg.verdict.scope import NOT_TESTED

HOLDS = "holds"
PARTLY = "partly"
FAILS = "fails"


def judge(sources: dict[str, pd.DataFrame], claims: tuple[Claim, ...] = CLAIMS) -> pd.DataFrame:
    """Grade each claim on each table of results.

    Parameters
    ----------
    sources : dict
        Tables with a row for each cell and method, by name. The verdict has "ours", "published",
        and "bound", which is ours with SVRG at the step C̄₀.
    claims : tuple of Claim
        The claims to grade.

    Returns
    -------
    DataFrame
        A row for each claim and source. A claim is "not tested" on a table that lacks its
        methods, quantities or cells.
    """
    # Many claims read the same columns.
    lookups = {source: cache(partial(_look_up, table)) for source, table in sources.items()}
    rows = []
    for claim in claims:
        for source, value in lookups.items():
            rows.append(_judged(claim, source, value))
    return pd.DataFrame(rows)


def share_holding(draws: pd.DataFrame) -> pd.DataFrame:
    """Grade each claim on each noise draw.

    Parameters
    ----------
    draws : DataFrame
        A table from `verdict.draws`.

    Returns
    -------
    DataFrame
        For each claim: the number of `draws` that test it, the `share_of_draws` on which it holds,
        and `median_passed`, the median number of cells that pass.
    """
    wide = draws.pivot(index=["draw", *CELL, "method"], columns="quantity", values="value")
    by_draw = dict(list(wide.reset_index().groupby("draw")))
    grades = judge(by_draw)
    grades["holds"] = grades.grade == HOLDS

    tested = grades[grades.grade != NOT_TESTED]
    return tested.groupby("claim").agg(
        draws=("holds", "size"),
        share_of_draws=("holds", "mean"),
        median_passed=("passed", "median"),
    )


def _judged(claim: Claim, source: str, value: Lookup) -> dict[str, object]:
    """Make one row of claims.csv."""
    results = _measured(claim.passes, value)
    factors = _measured(claim.factor, value)
    passed = int(results.sum())
    cells = len(results)
    return {
        "claim": claim.name,
        "statement": claim.statement,
        "test": claim.test,
        "source": source,
        "passed": passed,
        "cells": cells,
        "grade": _grade(passed, cells, claim.shares),
        # A claim with an exception is not true by construction after all.
        "by_construction": claim.by_construction and passed == cells,
        "factor_min": factors.min(),
        "factor_median": factors.median(),
        "factor_max": factors.max(),
        "our_step": claim.our_step,
        "detail": _broken_down(results, claim.broken_down_by),
        "share_needed": claim.shares.holds,
        # It would hold with the most lenient of our shares, and not with the strictest.
        "hangs_on_share": MANY.holds * cells <= passed < USUALLY.holds * cells,
    }


def _grade(passed: int, cells: int, shares: Shares) -> str:
    if cells == 0:
        return NOT_TESTED
    if passed >= shares.holds * cells:
        return HOLDS
    if passed >= shares.partly * cells:
        return PARTLY
    return FAILS


def _broken_down(results: pd.Series, by: str) -> str:
    """Say how many cells pass for each problem or for each ν."""
    if by not in results.index.names:
        return ""
    counts = []
    for key, group in results.groupby(by):
        where = f"at ν = {key:g}" if by == "nu" else f"on {key}"
        counts.append(f"{group.sum()} of {len(group)} {where}")
    return ", ".join(counts)


class _MissingResult(Exception):
    """The table lacks a method or a quantity that the claim is about."""


def _measured(measure: Measure | None, value: Lookup) -> pd.Series:
    """Apply a measure to a table. The result is empty if there is none, or if it lacks data."""
    if measure is None:
        return pd.Series([], dtype=float)
    try:
        return measure(value)
    except _MissingResult:
        return pd.Series([], dtype=float)


def _look_up(table: pd.DataFrame, method: str, quantity: str) -> pd.Series:
    """Return one quantity of one method, indexed and sorted by cell."""
    rows = table[table.method == method]
    if quantity not in rows or rows[quantity].isna().all():
        raise _MissingResult
    rows = rows.set_index(CELL).sort_index()
    if quantity == "k_star" and "status" in rows:
        # A run that diverged never reaches its stop.
        return rows.k_star.mask(rows.status == DIVERGED, np.inf)
    return rows[quantity]
