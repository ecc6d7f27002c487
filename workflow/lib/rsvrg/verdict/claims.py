"""The empirical claims of the paper's section 4, each as a count over the cells."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.study.frames import CELL

USUALLY = (0.75, 0.40)  # the shares of cells for "holds" and for "partly"
MANY = (0.25, 0.10)  # the same, where the paper says "many settings"
LOW_NU, HIGH_NU, LARGE_NOISE = 0.25, 1.0, 1e-2
COMPARABLE = 1.5  # errors within this factor are alike
NOT_TESTED = "not tested"
Value = Callable[[str, str], pd.Series]  # a method's quantity, by cell


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    test: str
    passes: Callable[[Value], pd.Series]
    shares: tuple[float, float] = USUALLY
    by_construction: bool = False


def _where(results: pd.Series, condition: str) -> pd.Series:
    return results[results.index.to_frame().eval(condition)]


def _alike(v: Value, method: str) -> pd.Series:
    return v(method, "e_star") <= COMPARABLE * v("landweber", "e_star")


def _least(v: Value, quantity: str, *methods: str) -> pd.Series:
    return pd.concat([v(method, quantity) for method in methods], axis=1).min(axis=1)


def _fewer_epochs_with_noise(v: Value) -> pd.Series:
    epochs = [v(method, "k_star") for method in ("rsvrg", "svrg", "sgd", "landweber")]
    return pd.concat([k.groupby(["problem", "nu"]).diff().dropna() < 0 for k in epochs])


LOW, HIGH = f"nu <= {LOW_NU}", f"nu >= {HIGH_NU}"
CLAIMS = (
    Claim(
        "rsvrg_accuracy",
        "rSVRG reaches Landweber's accuracy",
        f"e* of rSVRG ≤ {COMPARABLE} × Landweber's",
        lambda v: _alike(v, "rsvrg"),
        by_construction=True,
    ),
    Claim(
        "rsvrg_before_landweber",
        "rSVRG needs fewer epochs than Landweber at low regularity",
        f"k* of rSVRG < Landweber's, for ν ≤ {LOW_NU}",
        lambda v: _where(v("rsvrg", "k_star") < v("landweber", "k_star"), LOW),
    ),
    Claim(
        "plateau_lowest",
        "rSVRG's plateau is typically below the other three methods",
        "lim e < each of their e*",
        lambda v: v("rsvrg", "e_limit") < _least(v, "e_star", "svrg", "sgd", "landweber"),
    ),
    Claim(
        "rsvrg_beats_svrg",
        "rSVRG is more accurate than SVRG",
        "lim e < e* of SVRG",
        lambda v: v("rsvrg", "e_limit") < v("svrg", "e_star"),
    ),
    Claim(
        "tenfold",
        "rSVRG is ten times as accurate as SVRG in many settings",
        "10 × lim e ≤ e* of SVRG",
        lambda v: 10 * v("rsvrg", "e_limit") <= v("svrg", "e_star"),
        MANY,
    ),
    Claim(
        "rsvrg_before_svrg",
        "rSVRG needs fewer epochs than SVRG",
        "k* of rSVRG < SVRG's",
        lambda v: v("rsvrg", "k_star") < v("svrg", "k_star"),
    ),
    Claim(
        "svrg_rough",
        "SVRG matches Landweber's accuracy at low regularity",
        f"e* of SVRG ≤ {COMPARABLE} × Landweber's, for ν ≤ {LOW_NU}",
        lambda v: _where(_alike(v, "svrg"), LOW),
    ),
    Claim(
        "sgd_rough",
        "SGD matches Landweber's accuracy at low regularity, in the fewest epochs",
        f"the same for SGD, and its k* is the smallest, for ν ≤ {LOW_NU}",
        lambda v: _where(
            _alike(v, "sgd")
            & (v("sgd", "k_star") <= _least(v, "k_star", "rsvrg", "svrg", "landweber")),
            LOW,
        ),
    ),
    Claim(
        "svrg_smooth",
        "SVRG loses optimality for smooth solutions",
        f"e* of SVRG > {COMPARABLE} × Landweber's, for ν ≥ {HIGH_NU:g}",
        lambda v: _where(~_alike(v, "svrg"), HIGH),
    ),
    Claim(
        "sgd_smooth",
        "SGD loses optimality for smooth solutions",
        f"e* of SGD > {COMPARABLE} × Landweber's, for ν ≥ {HIGH_NU:g}",
        lambda v: _where(~_alike(v, "sgd"), HIGH),
    ),
    Claim(
        "noise_shortens",
        "More noise means fewer epochs",
        "k* falls from one ε to the next, for each of the four methods",
        _fewer_epochs_with_noise,
    ),
    Claim(
        "less_jitter",
        "SVRG and rSVRG oscillate less than SGD near the optimum when the noise is large",
        f"mean change of log error between records, from k* to 2k*, for ε ≥ {LARGE_NOISE}",
        lambda v: _where(
            np.maximum(v("svrg", "jitter"), v("rsvrg", "jitter")) < v("sgd", "jitter"),
            f"epsilon >= {LARGE_NOISE}",
        ),
    ),
    Claim(
        "variants_end_alike",
        "rSVRG and rSVRG* end alike",
        "their last errors agree within 1%",
        lambda v: (v("rsvrg_star", "last") / v("rsvrg", "last") - 1).abs() <= 0.01,
        by_construction=True,
    ),
    Claim(
        "star_swings",
        "rSVRG* oscillates more than rSVRG at first",
        "the sum of its rises in log error before k* is larger",
        lambda v: v("rsvrg_star", "swing") > v("rsvrg", "swing"),
    ),
    Claim(
        "star_faster",
        "rSVRG* is faster than rSVRG on the mildly ill-posed problem",
        "k* of rSVRG* < rSVRG's, on phillips",
        lambda v: _where(v("rsvrg_star", "k_star") < v("rsvrg", "k_star"), "problem == 'phillips'"),
    ),
)


def judge(sources: dict[str, pd.DataFrame], claims: tuple[Claim, ...] = CLAIMS) -> pd.DataFrame:
    """One row for each claim and source: "ours" or "published"."""
    rows = []
    for claim in claims:
        for source, table in sources.items():
            results = _results(claim, table)
            passed, cells = int(results.sum()), len(results)
            met = [passed >= share * cells for share in claim.shares]
            grade = np.select(met, ["holds", "partly"], "fails").item() if cells else NOT_TESTED
            rows.append(
                {"claim": claim.name, "statement": claim.statement, "test": claim.test}
                | {"source": source, "passed": passed, "cells": cells, "grade": grade}
                | {"by_construction": claim.by_construction}
            )
    return pd.DataFrame(rows)


class _Missing(Exception):
    """The table lacks a method or a quantity that the claim is about."""


def _results(claim: Claim, table: pd.DataFrame) -> pd.Series:
    def value(method: str, quantity: str) -> pd.Series:
        rows = table[table.method == method]
        if rows.empty or quantity not in rows:
            raise _Missing
        rows = rows.set_index(CELL).sort_index()
        if quantity == "k_star" and "status" in rows:  # a run that diverged never arrives
            return rows.k_star.mask(rows.status == "diverged", np.inf)
        return rows[quantity]

    try:
        return claim.passes(value)
    except _Missing:
        return pd.Series([], dtype=bool)


def with_curve_features(summary: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Add what the claims about the figures need: `last`, `swing` and `jitter`."""
    by_run = curves.groupby([*CELL, "method"])

    def features(row: Any) -> dict[str, float]:
        if row.status == "diverged":
            return dict.fromkeys(("last", "swing", "jitter"), np.inf)
        curve = by_run.get_group((row.problem, row.nu, row.epsilon, row.method))
        epochs, changes = curve.epoch.to_numpy()[1:], np.diff(np.log(curve.error + 1e-300))
        near = changes[(epochs > row.k_star) & (epochs <= 2 * row.k_star)]
        return {
            "last": curve.error.iloc[-1],
            "swing": changes[epochs <= row.k_star].clip(min=0).sum(),
            "jitter": np.abs(near).mean() if len(near) else np.nan,
        }

    return summary.join(pd.DataFrame(map(features, summary.itertuples()), summary.index))
