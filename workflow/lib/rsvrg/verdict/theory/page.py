"""The page's part on the theory."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy.stats import gmean

from rsvrg.render.markup import level, scientific, span
from rsvrg.render.page import Block, Heading, Picture, Table, Tables
from rsvrg.verdict.scope import COMPARABLE, FIGURES, NOT_TESTED
from rsvrg.verdict.theory import decay
from rsvrg.verdict.theory.slopes import SERIES, SHORT
from rsvrg.verdict.theory.statements import AGREES, CONTRADICTED, PARTLY


def answer(tables: Tables) -> Iterator[str]:
    table, excess = tables["statements"], tables["bounds"].c0 / tables["bounds"].bound_in_mean
    tested = table[table.grade != NOT_TESTED]
    line = f"{(tested.grade == AGREES).sum()} of {len(tested)} tests of the theory agree with it."
    if (tested.grade == PARTLY).any():
        line += f" In part: {'; '.join(tested.statement[tested.grade == PARTLY])}."
    for row in tested[tested.grade == CONTRADICTED].itertuples():
        line += f" Numerically contradicted: {row.statement}, where {row.finding}."
    yield line
    yield (
        f"The paper's experiments lie outside its theory: their steps are {span(excess, '.0f')} "
        f"times the theorem's bound C̄₀."
    )


def section(tables: Tables) -> Iterator[Block]:
    yield Heading("Every theorem, corollary and remark")
    yield (
        "An experiment can agree with a bound, but not prove it. Nor does a slope that falls short "
        "over a few decades refute it: the constant is free."
    )
    yield Table.of(
        {"statement": row.statement, "how, or why not": row.test}
        | {"result": row.grade + ("" if pd.isna(row.finding) else f": {row.finding}")}
        for row in tables["statements"].itertuples()
    )
    yield from _rates(tables["slopes"])
    yield from _decay(tables)
    yield from _model(tables["counterexample"])
    yield from _steps(tables)
    yield from _truncation(tables["c1"])


def _slope_table(slopes: pd.DataFrame) -> Table:
    def entry(fit: Any) -> str:
        if pd.isna(fit.slope):
            return "too few points"
        mark = "" if not fit.covered else " ‡" * int(fit.short)
        text = f"{fit.slope:z.2f} ± {fit.uncertainty:.2f} [{fit.decades:.1f}]{mark}"
        return text if fit.covered else f"({text})"

    return Table.of(
        (
            {"problem": problem, "ν": f"{nu:g}", "theory": f"{rows.theory.iloc[0]:z.2f}"}
            | {SERIES[fit.series]: entry(fit) for fit in rows.itertuples()}
            for (problem, nu), rows in slopes.groupby(["problem", "nu"], sort=False)
        ),
        "too few points",
    )


def _rates(slopes: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Rates")
    yield (
        "Slopes of log error against log δ for δ < 1, with 95% intervals, beside the theory's "
        "2ν′/(1 + 2ν′). A steeper slope agrees with it. Square brackets hold the decades of δ "
        f"whose stop is within the epoch limit, and ‡ marks a slope over {SHORT} short. Round "
        "brackets mark a ν′ that the theory does not cover. It does not cover the paper's step "
        "either; the paper has no experiment at C̄₀. ν′ = ν + ν_e rests on the paper's own guess "
        "at ν_e. At the paper's step the stops for δ near 1 fall into the early swing, which "
        "steepens the slope."
    )
    yield _slope_table(slopes)
    yield Picture("rates", FIGURES["rates"])


def _decay(tables: Tables) -> Iterator[Block]:
    yield Heading("Decay, bias and variance")
    yield "Slopes of log error against log k on exact data, beside the theory's −min(ν′, 1/2)."
    yield _slope_table(tables["decay_slopes"])
    yield Picture(
        "decay",
        "SVRG's bias, by Lemma 3.1, and the spread of its runs about their mean, for the "
        f"smallest ν, on exact data and at ε = {level(decay.EPSILON)}.",
    )
    yield (
        "On phillips with ν = 1/2: the least c* for which the theorem's bound holds, and the "
        f"smallest error at ε = {level(decay.EPSILON)} beside that of the mean. While n varies, "
        "c₀ is the smallest size's C̄₀."
    )
    rows = tables["dependence"].sort_values(["varies", "series"], ascending=False, kind="stable")
    yield Table.of(
        {"varies": row.varies, "n": row.n, "M": row.M}
        | {"step": "1/(4L)" if row.series == "svrg" else "C̄₀"}
        | {"c₀": f"{row.c0:.3g}", "c*": f"{row.constant:.3g}"}
        | {"error": scientific(row.error), "of the mean": scientific(row.bias)}
        for row in rows.itertuples()
    )


def _model(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Approximate operators, and Remark 3.2")
    yield (
        "These run on an operator with σ_j = 1/j² and a = 1. Remark 3.2 bounds the error in the "
        "singular values and in the right singular vectors by ε_A, but asks only that the left "
        "ones be orthonormal. With ν = 1/2 we keep the former exact, and turn ψ₁ and ψ_J into "
        "each other by the angle √δ/2. That leaks a share √δ/2 of the largest coefficient of y "
        "into the last, which is then divided by σ_J ≈ 2√δ. The remark promises an error of "
        "order √δ; its proof takes the residual of x† under A to be the noise, which needs the "
        "exact left vectors. Where the error below does not fall, this is a numerical "
        "counterexample to the remark as stated. The authors have not seen it. It does not touch "
        "Theorem 2.1, or Corollary 2.2 for a distance that is small enough."
    )
    yield Table.of(
        {"δ": level(float(f"{row.delta:.3g}")), "J": row.truncation}
        | {"ε_A": scientific(row.epsilon_a, 1)}
        | {"conditions met": "yes" if row.conditions_met else "no"}
        | {"ψ moved by": scientific(row.left_gap, 1), "limit's error": f"{row.error:.3f}"}
        | {"rSVRG's": "–" if pd.isna(row.iterated) else f"{row.iterated:.3f}"}
        | {"without the turn": scientific(row.error_unturned, 1)}
        for row in table.itertuples()
    )
    yield Picture(
        "model",
        "Left: rSVRG's limit on approximate operators; circles are runs of rSVRG itself. Right: no "
        "source condition. The corollary does not cover b = 1.",
    )


def _ratios(steps: pd.DataFrame, end: str) -> pd.Series:
    rows = steps[steps.c0 == steps.groupby("problem").c0.transform(end)]
    return (rows.e_star / rows.landweber).set_axis(rows.problem)


def _steps(tables: Tables) -> Iterator[Block]:
    yield Heading("Step size")
    at_bound = _ratios(tables["steps"], "min")
    yield (
        "The theorem needs c₀ < C̄₀ for its bound in mean, and c₀ < C₀ for the uniform one. The "
        "paper says that smaller steps give SVRG the optimal error on smooth solutions. At C̄₀ "
        f"its error is within {COMPARABLE} times Landweber's in "
        f"{(at_bound <= COMPARABLE).sum()} of the {len(at_bound)} cells swept; at c it is "
        f"{span(_ratios(tables['steps'], 'max'))} times Landweber's. The paper uses c on gravity "
        "and shaw, and c/4 on phillips."
    )
    yield Table.of(
        {"problem": row.problem, "c": f"{row.c:.3g}", "c₀": f"{row.c0:.3g}"}
        | {"C̄₀": f"{row.bound_in_mean:.3g}", "C₀": scientific(row.bound_uniform)}
        | {"c₀/C̄₀": f"{row.c0 / row.bound_in_mean:.0f}"}
        | {"c₀/C₀": scientific(row.c0 / row.bound_uniform, 1)}
        | {"e* over Landweber's at C̄₀": span(at_bound[[row.problem]])}
        for row in tables["bounds"].itertuples()
    )
    yield Picture("steps", FIGURES["steps"])


def _truncation(c1: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Truncation")
    yield (
        "How much c₁ matters: the error of rSVRG's limit over that of the best J in hindsight, as "
        "the geometric mean over the cells, with the worst cell in brackets."
    )
    yield Table.of(
        {"problem": problem}
        | {
            f"{factor:g} × c₁": f"{gmean(ratios):.2f} [{ratios.max():.1f}]"
            for factor, ratios in rows.groupby("factor").ratio
        }
        for problem, rows in c1.groupby("problem", sort=False)
    )
    yield Picture("truncation", FIGURES["truncation"])
