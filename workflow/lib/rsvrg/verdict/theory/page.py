"""The page's part on the theory, but for the missing term, which `corrections` has."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import pandas as pd

from rsvrg.render.markup import level, span
from rsvrg.render.page import Block, Heading, Picture, Table, Tables
from rsvrg.verdict.scope import (
    FIGURES,
    LARGE_STEP,
    LARGE_STEP_FACTOR,
    LIMIT,
    PAPERS_STEP,
    RSVRG_SMALL_STEP,
    SMALL_STEP,
    TOO_FEW_TRIPLETS,
    TOO_SOON,
    UNIFORM_STEP,
)
from rsvrg.verdict.theory.criteria import BLOWN_UP
from rsvrg.verdict.theory.rates import RUNS
from rsvrg.verdict.theory.slopes import LAST_DECADES, SLOPE_TOLERANCE
from rsvrg.verdict.theory.statements import AGREES, CONTRADICTED, PARTLY, STATEMENTS, UNDECIDED
from rsvrg.verdict.theory.uniform import LAST_LOOP, RANK, SIZE

SERIES_TITLES = {
    LIMIT: "rSVRG's limit",
    RSVRG_SMALL_STEP: "rSVRG at C̄₀",
    SMALL_STEP: "SVRG at C̄₀",
    PAPERS_STEP: "SVRG at the paper's step",
    TOO_FEW_TRIPLETS: "rSVRG's control",
    TOO_SOON: "SVRG's control",
}


def holds(tables: Tables) -> Iterator[str]:
    """Yield one sentence for all statements that agree, and one for each that does in part."""
    table = tables["statements"]
    agreeing = set(table.statement[table.grade == AGREES])
    conclusions = []
    for statement in STATEMENTS:
        if statement.conclusion and statement.name in agreeing:
            conclusions.append(statement.conclusion)
    if conclusions:
        yield (
            "Experiments at the theorem's steps agree with these results: "
            f"{'; '.join(conclusions)}. An experiment can agree with a bound, but cannot prove it."
        )

    for row in table[table.grade == PARTLY].itertuples():
        yield (
            f"{row.statement}, is met only in part: {row.finding}. That does not refute it, "
            "since its constant is free."
        )


def undecided(tables: Tables) -> Iterator[str]:
    """Yield a sentence for each statement whose test cannot tell right from wrong."""
    table = tables["statements"]
    for row in table[table.grade == UNDECIDED].itertuples():
        if pd.isna(row.control):
            yield f"{row.statement}. {row.test}"
        else:
            yield (
                f"{row.statement}. In the test, {row.finding}. But the control should fail in most "
                f"of its cases, and there {row.control_finding}."
            )


def section(tables: Tables) -> Iterator[Block]:
    """Yield the page's evidence on the theory."""
    yield from _statements(tables["statements"])
    yield from _decay(tables["decay_slopes"])
    yield from _constant(tables["dependence"])
    yield from _uniform(tables["uniform"])
    yield from _rates(tables["slopes"])
    yield from _truncation(tables["c1"])


def _statements(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Every statement of the theory", 3)
    yield (
        "Each test has a control: a computation of something that should fail. It must fail the "
        "same test in more than half of its cases, and otherwise the result is undecided. A "
        "statement that an exact counterexample contradicts is itself the control of its corrected "
        "form."
    )
    yield Table.of(
        {
            "statement": row.statement,
            "test, or why none": row.test,
            "result": _result(row),
            "control": _control(row),
        }
        for row in table.itertuples()
    )


def _result(row: Any) -> str:
    if pd.isna(row.finding):
        return row.grade
    return f"{row.grade}: {row.finding}"


def _control(row: Any) -> str:
    if pd.isna(row.control):
        return "It is the control of its corrected form." if row.grade == CONTRADICTED else "–"
    outcome = "fails, as it must" if row.control_fails else "passes in at least half of its cases"
    return f"{row.control} It {outcome}: {row.control_finding}."


def _decay(slopes: pd.DataFrame) -> Iterator[Block]:
    yield Heading("The error against the steps", 3)
    yield (
        "Theorem 2.1 bounds the error on exact data by a multiple of k to the power −min(ν′, 1/2). "
        "Here ν′ = ν + ν_e, and ν_e is the paper's guess at the smoothness that its test solutions "
        "already have. The table has the power that fits the exact error over the last "
        f"{LAST_DECADES} decades of k. ‡ marks one that is over {SLOPE_TOLERANCE} short, and "
        "brackets a ν′ that the theory does not cover. It does not cover the paper's step either. "
        "A flat stretch does not refute the bound, since its constant is free."
    )
    yield _slope_table(slopes)
    caption = (
        "SVRG on exact data, for the smoothest solution. Where its error lies above that of its "
        "mean, the rest is the spread of the runs, which the step sets."
    )
    yield Picture("decay", caption, pinned=True)


def _constant(dependence: pd.DataFrame) -> Iterator[Block]:
    yield Heading("The theorem's constant", 3)
    yield (
        "These exact errors are on phillips with ν = 1/2. The proof bounds the bias by "
        "‖w‖/√(2c₀k), whatever n and M are. The table has the largest ratio of the spread of the "
        "runs to that bound, and the least c* for which the theorem's bound holds at the ends of "
        "the loops, with ‖w‖ = 1. The proof's c* is free of n only at a fixed M. At C̄₀ that least "
        "c* is set by the bias, which is Landweber's, and it falls only because C̄₀ grows with n."
    )

    step_names = {SMALL_STEP: "C̄₀", LARGE_STEP: f"{LARGE_STEP_FACTOR} C̄₀"}
    records = []
    for (varies, n, M), rows in dependence.groupby(["varies", "n", "M"], sort=False):
        record = {"varies": varies, "n": n, "M": M, "C̄₀": f"{rows.c0.min():.3g}"}
        for row in rows.itertuples():
            record[f"spread at {step_names[row.series]}"] = _unless_diverged(row.spread)
        for row in rows.itertuples():
            record[f"c* at {step_names[row.series]}"] = _unless_diverged(row.constant)
        records.append(record)
    yield Table.of(records)


def _uniform(uniform: pd.DataFrame) -> Iterator[Block]:
    yield Heading("The uniform bound", 3)
    yield (
        "The uniform bound holds for every sequence of rows, so it must hold if one row is drawn "
        f"for ever. A loop is then one fixed matrix, and {level(LAST_LOOP)} loops cost little. The "
        "table has the largest error at the end of a loop over ‖w‖/√(2c₀k), on exact data with "
        f"ν = 1/2. The problems have n = {SIZE}, and are cut to at most {RANK} singular values. "
        "Other sequences could be worse."
    )
    records = []
    for problem, rows in uniform.groupby("problem", sort=False):
        at_uniform = rows.ratio[rows.series == UNIFORM_STEP]
        at_bound = rows.ratio[rows.series == SMALL_STEP]
        records.append(
            {
                "problem": problem,
                "rows tried": len(at_uniform),
                "at C₀": span(at_uniform, ".2f"),
                "over the bound at C̄₀": (at_bound > 1).sum(),
                "diverge at C̄₀": (at_bound > BLOWN_UP).sum(),
            }
        )
    yield Table.of(records)


def _rates(slopes: pd.DataFrame) -> Iterator[Block]:
    yield Heading("The error against the noise", 3)
    yield (
        "Corollary 2.1 promises an error of order δ to the power 2ν/(1 + 2ν). These runs are on an "
        "operator with σ_j = 1/j, where ν is known and the noise is the worst possible. Each ends "
        "after a number of steps that grows as 1/δ²ᵇ. The controls take half that b. rSVRG's "
        f"errors are exact, and SVRG's come from {RUNS} runs, since this operator has no low rank. "
        "The marks are those of the table of decay."
    )
    yield _slope_table(slopes[slopes.series != LIMIT])
    yield Picture("rates", FIGURES["rates"], pinned=True)
    yield (
        "On the study's problems ν′ is only a guess. The next table has rSVRG's limit there, for "
        "δ < 1. It is the truncated SVD, whose rate is known, so it is no test of this paper."
    )
    yield _slope_table(slopes[slopes.series == LIMIT])


def _truncation(c1: pd.DataFrame) -> Iterator[Block]:
    yield Heading("How much c₁ matters", 3)
    yield (
        "The table has the error of rSVRG's limit over that of the best J in hindsight, as the "
        "geometric mean over the cells, with the worst cell in brackets."
    )

    records = []
    for problem, rows in c1.groupby("problem", sort=False):
        record = {"problem": problem}
        for factor, ratios in rows.groupby("factor").ratio:
            record[f"{factor:g} × c₁"] = f"{geometric_mean(ratios):#.3g} [{ratios.max():#.3g}]"
        records.append(record)
    yield Table.of(records)
    yield Picture("truncation", FIGURES["truncation"], pinned=True)


def _unless_diverged(ratio: float) -> str:
    return "diverges" if ratio > BLOWN_UP else f"{ratio:.2f}"


def _slope_table(slopes: pd.DataFrame) -> Table:
    """Tabulate fitted slopes, with a row for each problem and ν, and a column for each series."""
    records = []
    for (problem, nu), rows in slopes.groupby(["problem", "nu"], sort=False):
        record = {"problem": problem, "ν": f"{nu:g}", "theory": f"{rows.theory.iloc[0]:z.2f}"}
        for fit in rows.itertuples():
            record[SERIES_TITLES[fit.series]] = _slope_text(fit)
        records.append(record)
    return Table.of(records)


def _slope_text(fit: Any) -> str:
    if pd.isna(fit.slope):
        return "too few points"
    text = f"{fit.slope:z.2f}"
    if not fit.covered:
        return f"({text})"
    if fit.short:
        return f"{text} ‡"
    return text
