"""The page's part on SVRG's step: where it is stable, and where it is accurate."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsvrg.render.markup import scientific, span
from rsvrg.render.page import Block, Heading, Picture, Table, Tables
from rsvrg.verdict.groups import each_problem_and_all
from rsvrg.verdict.moments.rank import MAX_RANK, TOLERANCE
from rsvrg.verdict.scope import COMPARABLE, FIGURES, MUCH, TENFOLD
from rsvrg.verdict.theory.least_errors import SAMPLED_RUNS


def additions(tables: Tables) -> Iterator[str]:
    """Yield what the exact moments add to the paper."""
    yield from _stability_sentence(_step_limits(tables))
    yield _accuracy_sentence(tables["accurate_steps"])


def method(tables: Tables) -> Iterator[Block]:
    """Yield the paragraph that says which errors are exact."""
    yield Heading("Exact errors", 3)
    yield (
        "SVRG is linear, so its mean squared error over all sequences of rows follows from a "
        "recursion on second moments. An error that this page calls exact comes from there, and is "
        "taken at the ends of the inner loops. Its bias has all singular directions. Its variance "
        f"has so many that the variance in the others adds at most {TOLERANCE:.0%} to the error."
    )
    ranks = pd.concat([tables[name][["problem", "rank"]] for name in ("steps", "decay")])
    sampled = ranks.problem[ranks["rank"].isna()].unique()
    if len(sampled):
        yield (
            f"On {', '.join(sampled)} that would take over {MAX_RANK} directions at some steps. "
            f"There the errors are not exact, but come from {SAMPLED_RUNS} or more runs, at fewer "
            "steps. The tables have no rank in those rows."
        )


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence on the step."""
    yield Heading("How large the step may be", 3)
    yield (
        "Theorem 2.1 needs a step c₀ below C̄₀ for its bound in the mean, and below C₀ for its "
        "uniform bound. The limit is the largest step at which SVRG's mean squared error stays "
        "bounded, for M = 2n. A little above it most runs may still settle, since rare ones drive "
        "that mean. The table gives each step times L, the largest squared norm of a row."
    )
    limits = _step_limits(tables)
    yield _limits_table(limits)
    if limits.limit.isna().any():
        yield "A dash marks a problem whose singular values fall too slowly to compute the limit."

    yield (
        "We call a step accurate if SVRG's least error within the study's epochs is at most "
        f"{COMPARABLE} times Landweber's. The next table has the largest such step over C̄₀, as "
        "the median over the cells, with their range in brackets. The steps that were tried end at "
        "1/L, so ≥ marks a value that may be larger. The theorem promises a rate and not this "
        "accuracy, so it is not at stake."
    )
    yield _accuracy_table(tables["accurate_steps"])
    yield Picture("steps", FIGURES["steps"], pinned=True)


def _step_limits(tables: Tables) -> pd.DataFrame:
    """Tabulate the steps of each problem, as multiples of 1/L."""
    bounds = tables["bounds"].set_index("problem")
    steps = bounds[["c0", "bound_in_mean", "bound_uniform"]].div(bounds.c, axis=0)
    limits = tables["stability"].set_index("problem").limit
    return steps.assign(c=bounds.c, limit=limits)


def _stability_sentence(limits: pd.DataFrame) -> Iterator[str]:
    known = limits.dropna(subset="limit")
    if known.empty:
        return
    listed = ", ".join(f"{row.limit:.2f} on {row.Index}" for row in known.itertuples())
    yield (
        f"SVRG is stable in the mean square up to c₀L = {listed}. That is "
        f"{span(known.limit / known.bound_in_mean, '.0f')} times the theorem's bound C̄₀. The "
        f"paper's steps have c₀L = {span(known.c0, 'g')}."
    )


def _accuracy_sentence(accurate: pd.DataFrame) -> str:
    by_nu = accurate.groupby("nu")
    listed = ", ".join(f"{_median(cells)} at ν = {nu:g}" for nu, cells in by_nu)
    text = (
        f"The largest step at which SVRG comes within {COMPARABLE} times Landweber's error, over "
        f"C̄₀, has the median {listed}."
    )
    medians = by_nu.multiple.median()
    if medians.iloc[0] >= TENFOLD and 1 / MUCH <= medians.iloc[-1] <= MUCH:
        text += (
            " So as a guide to accuracy, C̄₀ is about right for the smoothest solutions in the "
            "median, and far too small for rough ones."
        )
    return text


def _limits_table(limits: pd.DataFrame) -> Table:
    return Table.of(
        {
            "problem": row.Index,
            "1/L": f"{row.c:.4g}",
            "C₀L": scientific(row.bound_uniform),
            "C̄₀L": scientific(row.bound_in_mean),
            "the paper's c₀L": f"{row.c0:.3g}",
            "the limit": _optional(row.limit, ".2f"),
            "the paper's over C̄₀": f"{row.c0 / row.bound_in_mean:.0f}",
            "the limit over C̄₀": _optional(row.limit / row.bound_in_mean, ".0f"),
        }
        for row in limits.itertuples()
    )


def _accuracy_table(accurate: pd.DataFrame) -> Table:
    records = []
    for problem, rows in each_problem_and_all(accurate):
        record = {"problem": problem}
        for nu, cells in rows.groupby("nu"):
            ends = cells.sort_values("multiple").iloc[[0, -1]]
            low, high = (_multiple(row.multiple, row.at_least) for row in ends.itertuples())
            extent = "" if low == high else f" [{low} to {high}]"
            record[f"ν = {nu:g}"] = _median(cells) + extent
        records.append(record)
    return Table.of(records)


def _median(cells: pd.DataFrame) -> str:
    """Format the median step. It is only a lower bound if the cells at 1/L can raise it."""
    median = cells.multiple.median()
    if_unlimited = cells.multiple.mask(cells.at_least, np.inf).median()
    return _multiple(median, at_least=if_unlimited != median)


def _multiple(value: float, at_least: bool) -> str:
    if value == 0:
        return "none"
    number = f"{value:.0f}" if value >= 10 else f"{value:#.2g}"
    return f"≥ {number}" if at_least else number


def _optional(value: float, style: str) -> str | None:
    return None if pd.isna(value) else format(value, style)
