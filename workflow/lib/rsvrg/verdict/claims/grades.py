"""Grade each claim by the share of cells that pass its test."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.pipeline.frames import CELL
from rsvrg.verdict.claims.catalog import CLAIMS, Claim, Value
from rsvrg.verdict.experiment import curve_features
from rsvrg.verdict.scope import NOT_TESTED


def judge(sources: dict[str, pd.DataFrame], claims: tuple[Claim, ...] = CLAIMS) -> pd.DataFrame:
    """One row for each claim and source: "ours", "published", or ours with SVRG at the "bound"."""
    rows = []
    for claim in claims:
        for source, table in sources.items():
            results = _results(claim.passes, table)
            factors = _results(claim.factor, table) if claim.factor else pd.Series([], dtype=float)
            passed, cells = int(results.sum()), len(results)
            met = [passed >= share * cells for share in claim.shares]
            grade = np.select(met, ["holds", "partly"], "fails").item() if cells else NOT_TESTED
            rows.append(
                {"claim": claim.name, "statement": claim.statement, "test": claim.test}
                | {"source": source, "passed": passed, "cells": cells, "grade": grade}
                | {"by_construction": claim.by_construction and passed == cells}
                | {f"factor_{end}": factors.agg(end) for end in ("min", "median", "max")}
                | {"our_step": claim.our_step, "detail": _broken_down(results, claim.by)}
            )
    return pd.DataFrame(rows)


def _broken_down(results: pd.Series, by: str) -> str:
    if by not in results.index.names:
        return ""
    return ", ".join(
        f"{group.sum()} of {len(group)} " + (f"at ν = {key:g}" if by == "nu" else f"on {key}")
        for key, group in results.groupby(by)
    )


def share_holding(draws: pd.DataFrame) -> pd.DataFrame:
    """For each claim: the draws that test it, the share where it holds, and its median count."""
    wide = draws.pivot(index=["draw", *CELL, "method"], columns="quantity", values="value")
    grades = judge(dict(list(wide.reset_index().groupby("draw"))))
    tested = grades[grades.grade != NOT_TESTED].assign(holds=grades.grade == "holds")
    return tested.groupby("claim").agg(
        draws=("holds", "size"),
        share_of_draws=("holds", "mean"),
        median_passed=("passed", "median"),
    )


class _Missing(Exception):
    """The table lacks a method or a quantity that the claim is about."""


def _results(measure: Callable[[Value], pd.Series], table: pd.DataFrame) -> pd.Series:
    def value(method: str, quantity: str) -> pd.Series:
        rows = table[table.method == method]
        if quantity not in rows or rows[quantity].isna().all():
            raise _Missing
        rows = rows.set_index(CELL).sort_index()
        if quantity == "k_star" and "status" in rows:  # a run that diverged never arrives
            return rows.k_star.mask(rows.status == "diverged", np.inf)
        return rows[quantity]

    try:
        return measure(value)
    except _Missing:
        return pd.Series([], dtype=float)


def with_curve_features(summary: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    by_run = curves.groupby([*CELL, "method"])

    def of_row(row: Any) -> dict[str, float]:
        curve = by_run.get_group((row.problem, row.nu, row.epsilon, row.method))
        return curve_features(
            curve.epoch.to_numpy(), curve.error.to_numpy(), row.k_star, row.status
        )

    return summary.join(pd.DataFrame(map(of_row, summary.itertuples()), summary.index))
