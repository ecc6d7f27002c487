"""The verdict in words. Every figure in it is computed from the tables."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from scipy.stats import gmean

from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Bullets, Heading, Picture, Table
from rsvrg.verdict import claims
from rsvrg.verdict.comparison import chance_outside
from rsvrg.verdict.figures import QUANTITIES, Labels
from rsvrg.verdict.slopes import SERIES

Tables = Mapping[str, pd.DataFrame]


def verdict_page(tables: Tables, labels: Labels, objections: Sequence[str]) -> list[Block]:
    if objections:
        answer = [f"No comparison with the published numbers: {'; '.join(objections)}."]
    else:
        answer = [_numbers_line(tables, labels), _misprint_line(tables["comparison"], labels)]
    answer.append(_claims_line(tables["claims"]))
    blocks = [] if objections else list(_numbers(tables, labels))
    blocks += _claims(tables["claims"])
    if "rates" in tables:
        answer += [_rates_line(tables["slopes"]), _steps_line(tables)]
        blocks += [*_rates(tables["slopes"]), *_steps(tables), *_truncation(tables["c1"])]
    caption = "The first run of each method at its k*, against the true solution x†."
    blocks += [Heading("Reconstructions"), Picture("reconstructions", caption)]
    return [Heading("Does the paper hold?", 1), Bullets(answer), *blocks]


def _numbers_line(tables: Tables, labels: Labels) -> str:
    table, own = tables["comparison"], tables["outside"].outside
    line = (
        f"Numbers: {table.inside.sum()} of {len(table)} published values lie inside our bands. "
        f"{(~table.inside).sum()} lie outside; chance alone would put about "
        f"{chance_outside(table).sum():.0f} there, and our own draws have "
        f"{own.min()} to {own.max()}."
    )
    outside = table[~table.inside]
    if outside.empty:
        return line
    (method, quantity), rows = max(outside.groupby(["method", "quantity"]), key=lambda g: len(g[1]))
    return (
        f"{line} The column with the most is {labels[method]} {QUANTITIES[quantity]}: {len(rows)}, "
        f"of which {(rows.published < rows.low).sum()} are below the band."
    )


def _misprint_line(table: pd.DataFrame, labels: Labels) -> str:
    slips = [
        f"{row.problem}, ν = {row.nu:g}, ε = {level(row.epsilon)}, {labels[row.method]}: "
        f"{QUANTITIES[row.quantity]} is printed as {scientific(row.published)}, and the band is "
        f"{scientific(row.low)} to {scientific(row.high)}"
        for row in table[table.likely_misprint].itertuples()
    ]
    return f"Likely misprint: {'; '.join(slips) or 'none'}."


def _claims_line(table: pd.DataFrame) -> str:
    ours = table[(table.source == "ours") & (table.grade != claims.NOT_TESTED)]
    holding = ours[ours.grade == "holds"]
    line = (
        f"Claims: {len(holding)} of {len(ours)} hold on our numbers, "
        f"{holding.by_construction.sum()} of them by construction."
    )
    for grade, opening in (("partly", "Only partly"), ("fails", "Failing")):
        if (ours.grade == grade).any():
            line += f" {opening}: {'; '.join(ours.statement[ours.grade == grade])}."
    return line


def _rates_line(slopes: pd.DataFrame) -> str:
    parts = []
    for name, label in SERIES.items():
        fits = slopes[(slopes.series == name) & (slopes.theory > 0) & (slopes.decades >= 2.99)]
        if name != "rsvrg_limit":
            fits = fits[fits.theory <= 0.5]  # ν′ ≤ 1/2
        if len(fits):
            gap = fits.slope - fits.theory
            parts.append(f"{gap.min():+.2f} to {gap.max():+.2f} for {label}")
    gaps = "; ".join(parts) or "unknown"
    return f"Rates: for the ν′ that the theory covers, fitted slope minus theory is {gaps}."


def _steps_line(tables: Tables) -> str:
    excess = tables["bounds"].c0 / tables["bounds"].bound_in_mean
    largest, smallest = (_ratios(tables["steps"], end) for end in ("max", "min"))
    return (
        f"Steps: the experiments' c₀ is {excess.min():.0f} to {excess.max():.0f} times the "
        f"theorem's bound C̄₀. On smooth solutions SVRG's error is {_span(largest)} times "
        f"Landweber's at c₀ = c, and {_span(smallest)} times at C̄₀."
    )


def _ratios(steps: pd.DataFrame, end: str) -> pd.Series:
    rows = steps[steps.c0 == steps.groupby("problem").c0.transform(end)]
    return (rows.e_star / rows.landweber).set_axis(rows.problem)


def _span(values: pd.Series) -> str:
    return f"{values.min():.1f} to {values.max():.1f}"


def _numbers(tables: Tables, labels: Labels) -> Iterator[Block]:
    table = tables["comparison"]
    yield Heading("Every published number")
    yield (
        "Each published value is set against the same quantity on other noise draws. A band "
        "is the central 99% of the draws where there is a closed form, and their range otherwise, "
        "widened to the printed digits. The stochastic draws come in sixes, each six with index "
        "streams of its own. A table's values share one draw and so miss together: the count "
        "outside varies more than independent values would. c₁ was fitted to the column lim e, so "
        "agreement there is no independent evidence."
    )
    yield Table(
        pd.DataFrame(
            {
                "column": f"{labels[method]} {QUANTITIES[quantity]}",
                "draws": rows.draws.min(),
                "values": len(rows),
                "outside": (~rows.inside).sum(),
                "by chance": f"{chance_outside(rows).sum():.1f}",
                "median high/low": f"{(rows.high / rows.low).median():.1f}",
                "largest high/low": f"{(rows.high / rows.low).max():.1f}",
            }
            for (method, quantity), rows in table.groupby(["method", "quantity"], sort=False)
        )
    )
    horizons = [
        f"{row.problem} {labels[row.method]} {row.shortest:.0f} to {row.longest:.0f}"
        for row in tables["horizons"].itertuples()
    ]
    if horizons:
        yield (
            "Each draw of SVRG and SGD runs to at least twice its own k* and twice the study's, or "
            "to the paper's limit. "
            f"The horizons, in epochs: {', '.join(horizons)}."
        )
    yield Picture("bands", "Each published value and ours, against the band over noise draws.")
    if not table.inside.all():
        yield "The values outside their bands:"
        yield Table(
            pd.DataFrame(
                {"problem": row.problem, "ν": f"{row.nu:g}", "ε": level(row.epsilon)}
                | {"column": f"{labels[row.method]} {QUANTITIES[row.quantity]}"}
                | {key: f"{getattr(row, key):.4g}" for key in ("published", "ours", "low", "high")}
                for row in table[~table.inside].itertuples()
            )
        )


def _claims(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Every claim")
    yield (
        "A claim holds if its test passes in at least {:.0%} of its cells, and partly from {:.0%}; "
        "for a claim about many settings, from {:.0%} and {:.0%}. ".format(
            *claims.USUALLY, *claims.MANY
        )
        + "Claims marked † are true by construction: rSVRG's e* is read where its error has come "
        "down to Landweber's, and both variants converge to the same truncated-SVD solution. "
        "Claims about the paper's figures cannot be tested on its tables. The e* of SVRG and SGD "
        "is the best along the way, which needs the true solution; no epoch count includes the SVD."
    )
    counts = " (" + table.passed.astype(str) + "/" + table.cells.astype(str) + ")"
    table = table.assign(result=table.grade + counts.where(table.cells > 0, ""))
    yield Table(
        pd.DataFrame(
            {"claim": rows.statement.iloc[0] + " †" * int(rows.by_construction.iloc[0])}
            | {"test": rows.test.iloc[0]}
            | dict(zip(rows.source, rows.result, strict=True))
            for _, rows in table.groupby("claim", sort=False)
        )
    )


def _rates(slopes: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Rates")
    yield (
        "Slopes of log error against log δ, with 95% intervals, beside the theory's 2ν′/(1 + 2ν′). "
        "The theory is an upper bound on the error, so a steeper slope agrees with it. For SVRG it "
        "covers only 0 < ν′ ≤ 1/2 and steps below C̄₀. SVRG stops a priori, after n/(c₀t²) steps "
        "for rSVRG's threshold t. Where such stops pass the horizon, the decades of δ that "
        "remain are in brackets. With the paper's step, many stops fall inside SVRG's early swing."
    )

    def entry(fit: pd.Series) -> str:
        short = f" [{fit.decades:.1f}]" if fit.decades < 2.99 else ""
        return f"{fit.slope:z.2f} ± {fit.uncertainty:.2f}{short}"

    yield Table(
        pd.DataFrame(
            {"problem": problem, "ν": f"{nu:g}", "theory": f"{rows.theory.iloc[0]:.2f}"}
            | dict.fromkeys(SERIES.values(), "–")
            | {SERIES[fit.series]: entry(fit) for _, fit in rows.iterrows()}
            for (problem, nu), rows in slopes.groupby(["problem", "nu"], sort=False)
        )
    )
    yield Picture("rates", "Error against δ, as the root mean square over noise draws.")


def _steps(tables: Tables) -> Iterator[Block]:
    yield Heading("Step size")
    at_bound = _ratios(tables["steps"], "min")
    yield (
        "The theorem needs c₀ < C̄₀ for its bound in mean, and c₀ < C₀ for the uniform one. The "
        "paper says that smaller steps give SVRG the optimal error on smooth solutions. At C̄₀ its "
        f"error is within {claims.COMPARABLE} times Landweber's in "
        f"{(at_bound <= claims.COMPARABLE).sum()} of the {len(at_bound)} cells swept."
    )
    yield Table(
        pd.DataFrame(
            {"problem": row.problem, "c": f"{row.c:.3g}", "c₀": f"{row.c0:.3g}"}
            | {"C̄₀": f"{row.bound_in_mean:.3g}", "C₀": scientific(row.bound_uniform)}
            | {"c₀/C̄₀": f"{row.c0 / row.bound_in_mean:.0f}"}
            | {"c₀/C₀": scientific(row.c0 / row.bound_uniform, 1)}
            | {"e* over Landweber's at C̄₀": _span(at_bound[[row.problem]])}
            for row in tables["bounds"].itertuples()
        )
    )
    yield Picture("steps", "SVRG's smallest error over Landweber's, for steps from c down to C̄₀.")


def _truncation(c1: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Truncation")
    yield (
        "How much c₁ matters: the error of rSVRG's limit over that of the best J in hindsight, as "
        "the geometric mean over the cells, with the worst cell in brackets."
    )
    yield Table(
        pd.DataFrame(
            {"problem": problem}
            | {
                f"{factor:g} × c₁": f"{gmean(ratios):.2f} [{ratios.max():.1f}]"
                for factor, ratios in rows.groupby("factor").ratio
            }
            for problem, rows in c1.groupby("problem", sort=False)
        )
    )
    yield Picture("truncation", "The error of rSVRG's limit against the truncation level J.")
