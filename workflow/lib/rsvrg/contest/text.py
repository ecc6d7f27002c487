"""The contest in words. Every figure in it is computed from the tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy.stats import gmean

from rsvrg.config.settings import PAPER_PROBLEMS
from rsvrg.contest.case import TUNING_FACTORS, TUNING_LOOPS
from rsvrg.contest.entrants import BEST, DATA, DELTA, LEVELS
from rsvrg.contest.figures import RATIO_CAP, RULE_LABELS
from rsvrg.contest.many import TOGETHER
from rsvrg.contest.race import DRAWS, EPSILON, LIMITS
from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Bullets, Heading, Labels, Picture, Table, Tables

FIRST_GROUP = (*PAPER_PROBLEMS, "tomography")
LOST = ("diverged", "failed")
ALIKE = 1.1  # errors within this factor count as equal
RULES = {
    DATA: "The truncated methods take J, and Tikhonov λ, from the default rule's posterior. The "
    "others stop by the discrepancy principle with its estimate of δ, and pay for it. So the rules "
    "differ here, too.",
    DELTA: "The discrepancy principle chooses every J, λ and stop.",
    BEST: "The J, λ or stop with the smallest error, which needs the true solution.",
}


def contest_page(tables: Tables, labels: Labels) -> list[Block]:
    # Each method stands with its quicker SVD.
    by_time = tables["levels"].sort_values("seconds")
    entries = by_time.drop_duplicates(["knowledge", "nu", "problem", "method"]).sort_index()
    if "svrg" in labels:
        entries = entries[entries.method != "svrg_discrepancy"]
    lines = [*_against_rivals(entries), _many_line(tables["many"]), *_default_rule(tables["rules"])]
    return [
        Heading("A fair contest", 1),
        Bullets(lines),
        *_methods(entries, labels),
        *_many(tables["many"], labels),
        *_rules(tables["rules"]),
        *_robustness(tables["robustness"]),
    ]


def _default_rule(rules: pd.DataFrame) -> Iterator[str]:
    auto = rules[rules.rule == "auto"]
    for theirs, rows in reversed(list(auto.groupby(auto.problem.isin(PAPER_PROBLEMS)))):
        where = "the paper's problems" if theirs else "the other problems"
        yield (
            f"The default rule for J, on {where}: {gmean(rows.geometric_mean):.2f} times the error "
            f"of the best J in the geometric mean, and {rows.worst.max():.1f} times at worst; "
            f"{rows.above_10.sum()} of {rows.cases.sum()} cases are above 10."
        )


def _against_rivals(entries: pd.DataFrame) -> Iterator[str]:
    ratios = _ratios(entries)
    for knowledge, rows in ratios[ratios.rival == "cgls"].groupby("knowledge", sort=False):
        (row,) = rows.itertuples()
        yield (
            f"{LEVELS[knowledge]}: rSVRG is more accurate than CGLS in {row.better} of {row.cases} "
            f"cases and less accurate in {row.worse}, and takes {row.slower} times as long."
        )
    times = entries.pivot(index=["knowledge", "nu", "problem"], columns="method", values="seconds")
    if "rsvrg" in times:
        yield f"rSVRG takes {_span(times.rsvrg / times.tsvd)} times as long as its own limit, TSVD."


def _ratios(entries: pd.DataFrame) -> pd.DataFrame:
    """rSVRG against each rival, over the problems and ν."""
    usable = entries[~entries.status.isin(LOST)]
    ours = usable[usable.method == "rsvrg"]
    both = usable[usable.method != "rsvrg"].merge(
        ours, on=["knowledge", "nu", "problem"], suffixes=("", "_ours")
    )
    rows = []
    for (knowledge, rival), pairs in both.groupby(["knowledge", "method"], sort=False):
        error, time = pairs.error_ours / pairs.error, pairs.seconds_ours / pairs.seconds
        counts = len(pairs), (error < 1 / ALIKE).sum(), (error > ALIKE).sum()
        rows.append((knowledge, rival, *counts, gmean(error), _span(time)))
    return pd.DataFrame(
        rows, columns=["knowledge", "rival", "cases", "better", "worse", "error", "slower"]
    )


def _span(ratios: pd.Series) -> str:
    return " to ".join(
        f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f}"
        for value in (ratios.min(), ratios.max())
    )


def _many_line(many: pd.DataFrame) -> str:
    seconds = many.pivot(index="problem", columns="method", values="seconds")
    alone, together = seconds.cgls / seconds.rsvrg, seconds[TOGETHER] / seconds.rsvrg
    return (
        f"On {many.sides.iloc[0]} right-hand sides rSVRG is quicker than CGLS on "
        f"{(alone > 1).sum()} of {len(alone)} problems: CGLS takes {_span(alone)} times as long. "
        f"With all of them in one pass CGLS takes {_span(together)} times as long, and rSVRG is "
        f"quicker on {(together > 1).sum()}."
    )


def _rules(rules: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Rules for J")
    yield (
        "Error over that of the best J in hindsight: the geometric mean over the cells and noise "
        "draws, with the worst case in brackets. The paper's rule is given ν, δ and a fitted c₁, "
        "and the discrepancy principle δ. The others see only A and y."
    )

    def number(value: float, digits: int) -> str:
        return f"{value:.{digits}f}" if value < 1000 else scientific(value, 0)

    yield Table.of(
        {"problem": problem}
        | dict.fromkeys(RULE_LABELS.values(), "–")
        | {
            RULE_LABELS[row.rule]: f"{number(row.geometric_mean, 2)} [{number(row.worst, 1)}]"
            for row in rows.itertuples()
        }
        for problem, rows in rules.groupby("problem", sort=False)
    )
    yield Picture("rules", f"Quartiles and range of that ratio, cut off at {RATIO_CAP}.")


def _robustness(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Flawed data")
    yield (
        "The error of rsvrg.solve with no options over that of the best J, when the noise is not "
        "white; and with x ≥ 0, over that of the best non-negative Tikhonov. The first group is "
        f"{', '.join(FIRST_GROUP)}. The rule was tuned on the built-in problems of both groups."
    )
    groups = table.groupby([table.problem.isin(FIRST_GROUP), "test"], sort=False)
    yield Table.of(
        {"problems": "first group" if first else "others", "data": test.replace("_", " ")}
        | {"cases": rows.cases.sum(), "geometric mean": f"{gmean(rows.geometric_mean):.2f}"}
        | {"worst": f"{rows.worst.max():.1f}", "above 10": rows.above_10.sum()}
        | {"of those, silent": rows.silent_above_10.sum()}
        | {"warned": f"{rows.warned.sum() / rows.cases.sum():.1%}"}
        for (first, test), rows in groups
    )


def _methods(entries: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    yield Heading("Methods")
    yield (
        f"Each method runs through rsvrg.solve on one thread, at ε = {level(EPSILON)}. An entry is "
        "the relative error in percent, with the milliseconds in brackets, as medians of "
        f"{DRAWS} noise draws. Times include the SVD (randomized, unless the exact one was quicker "
        "or the best J is large), the choice of J, set-up and the stopping checks. "
        + "".join(
            f"At ν = {nu:g} a run lasts at most {epochs} epochs, and rSVRG stops within a relative "
            f"{level(tolerance)} of its limit. "
            for nu, (epochs, tolerance) in LIMITS.items()
        )
        + f"The tuned SVRG has the best of {len(TUNING_FACTORS) * len(TUNING_LOOPS)} steps and "
        "inner loops, chosen with the true solution on another draw, off the clock. † marks an "
        "entry for which some draw reached a limit before its stop. Errors within "
        f"{ALIKE - 1:.0%} count as equal."
    )
    ratios = _ratios(entries)
    for knowledge, rows in entries.groupby("knowledge", sort=False):
        yield Heading(LEVELS[knowledge], 3)
        yield RULES[knowledge]
        versus = ratios[ratios.knowledge == knowledge].set_index("rival")
        yield Table.of(
            {"ν": f"{nu:g}", "method": labels[method]}
            | {row.problem: _entry(row) for row in own.itertuples()}
            for (nu, method), own in rows.groupby(["nu", "method"], sort=False)
        )
        if len(versus):
            yield Table.of(
                {"rSVRG against": labels[row.Index], "cases": row.cases}
                | {"more accurate": row.better, "less accurate": row.worse}
                | {"error ratio, geometric mean": f"{row.error:.2f}", "time ratio": row.slower}
                for row in versus.itertuples()
            )
    failures = entries[entries.status == "failed"].groupby(["method", "failure"], sort=False)
    for (method, failure), rows in failures:
        yield f"{labels[method]} failed on {', '.join(rows.problem.unique())}: {failure}"
    customary = "at ν = 0 on the first draw, each method with its customary stop"
    yield Picture("epochs", f"Error against epochs {customary}. The SVD is not counted here.")
    yield Picture("seconds", f"Error against wall time {customary}, with the SVD counted.")


def _entry(row: Any) -> str:
    if row.status in LOST:
        return row.status
    return (
        f"{100 * row.error:.{2 if row.error < 0.995 else 3}g} ({1000 * row.seconds:.0f})"
        + "†" * (row.status != "ok")
    )


def _many(many: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    yield Heading("Many right-hand sides")
    yield (
        f"{many.sides.iloc[0]} noise draws at ν = 0 on one matrix, with one SVD, δ known and the "
        "discrepancy principle for all. Entries are the mean error in percent, and the "
        "milliseconds for all of them, without the checks that solve makes of an answer. rSVRG "
        "takes the columns with one J in one sweep. CGLS takes them one by one, or together."
    )
    names = {"rsvrg": "rSVRG", TOGETHER: "CGLS, together"} | dict(labels)
    yield Table.of(
        {"method": names[method]}
        | {row.problem: _entry(row) for row in rows.assign(status="ok").itertuples()}
        for method, rows in many.groupby("method", sort=False)
    )
