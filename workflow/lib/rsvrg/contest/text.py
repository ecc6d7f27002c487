"""The contest in words. Every figure in it is computed from the tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from scipy.stats import gmean

from rsvrg import plugins
from rsvrg.contest.case import TUNING_FACTORS, TUNING_LOOPS
from rsvrg.contest.entrants import BEST, DATA, DELTA, LEVELS
from rsvrg.contest.figures import RATIO_CAP, RULE_LABELS
from rsvrg.contest.many import ROUNDS, TOGETHER
from rsvrg.contest.race import DRAWS, EPSILON, LIMITS
from rsvrg.contest.standings import TIE, quicker
from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Bullets, Heading, Labels, Picture, Table, Tables

BUILT_IN = plugins.BUILT_IN["problem"].split()
LOST = ("diverged", "failed")
ALIKE = 1.1  # errors within this factor count as equal
OPENING = (
    "rSVRG against the methods that a practitioner would pick. CGLS is conjugate gradients on the "
    "normal equations, and TSVD the solution on the J largest singular values. δ is the norm of "
    f"the noise. Errors within {ALIKE - 1:.0%} count as equal. Two times are a tie if they are "
    f"within a factor of {TIE}, or if their repeated measurements overlap."
)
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
    lines = [*_against_rivals(entries), *_bare_lines(tables), *_default_rule(tables["rules"])]
    return [
        Heading("A fair contest", 1),
        OPENING,
        Bullets(lines),
        *_methods(entries, labels),
        *_bare(tables, labels),
        *_rules(tables["rules"]),
        *_robustness(tables["robustness"]),
    ]


def _default_rule(rules: pd.DataFrame) -> Iterator[str]:
    auto = rules[rules.rule == "auto"]
    for seen, rows in auto.groupby(auto.problem.isin(BUILT_IN), sort=False):
        where = "the built-in problems, on which it was tuned" if seen else "your own problems"
        yield (
            f"The default rule for J, on {where}: {gmean(rows.geometric_mean):.2f} times the error "
            f"of the best J in the geometric mean, and {rows.worst.max():.1f} times at worst; "
            f"{rows.above_10.sum()} of {rows.cases.sum()} cases are above 10."
        )


def _against_rivals(entries: pd.DataFrame) -> Iterator[str]:
    ratios = _ratios(entries)
    times = entries.pivot(index=["knowledge", "nu", "problem"], columns="method", values="seconds")
    for row in ratios[ratios.rival == "cgls"].itertuples():
        line = (
            f"{LEVELS[row.knowledge]}: rSVRG is more accurate than CGLS in {row.better} of "
            f"{row.cases} cases, and less accurate in {row.worse}. It is quicker in {row.wins}, "
            f"tied in {row.ties} and slower in {row.losses}."
        )
        if row.knowledge == DATA:
            share = 1 - (times.cgls[DELTA] / times.cgls[DATA]).median()
            line += f" But CGLS is charged an SVD here, to estimate δ: {share:.0%} of its time."
        yield line
    if "rsvrg" in times:
        yield f"rSVRG takes {_span(times.rsvrg / times.tsvd)} times as long as its own limit, TSVD."


def _ratios(entries: pd.DataFrame) -> pd.DataFrame:
    """rSVRG against each rival, over the problems and ν."""
    usable = entries[~entries.status.isin(LOST)].set_index(["knowledge", "nu", "problem"])
    rsvrg, rows = usable[usable.method == "rsvrg"], []
    rivals = usable[(usable.method != "rsvrg") & usable.index.isin(rsvrg.index)]
    for (knowledge, rival), theirs in rivals.groupby(["knowledge", "method"], sort=False):
        ours = rsvrg.loc[theirs.index]
        error = ours.error / theirs.error
        counts = len(ours), (error < 1 / ALIKE).sum(), (error > ALIKE).sum()
        rows.append((knowledge, rival, *counts, gmean(error), *_race(ours, theirs)))
    columns = "knowledge rival cases better worse error slower wins ties losses"
    return pd.DataFrame(rows, columns=columns.split())


def _race(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[str, int, int, int]:
    """How many times as long ours takes, and its wins, ties and losses."""
    results = quicker(ours, theirs)
    wins, ties, losses = ((results == result).sum() for result in (1, 0, -1))
    return _span(ours.seconds / theirs.seconds), wins, ties, losses


def _span(ratios: pd.Series) -> str:
    return " to ".join(
        f"{value:.{0 if value >= 10 else 1 if value >= 1 else 2}f}"
        for value in (ratios.min(), ratios.max())
    )


def _bare_lines(tables: Tables) -> Iterator[str]:
    for name, rival in (("single", "cgls"), ("many", TOGETHER)):
        table = tables[name].set_index(["method", "problem"])
        ratio, wins, ties, losses = _race(table.loc["rsvrg"], table.loc[rival])
        sides = table.sides.iloc[0]
        yield (
            f"As bare algorithms on {sides} right-hand side{'s' * int(sides > 1)}, rSVRG takes "
            f"{ratio} times as long as CGLS. It is quicker on {wins} of {wins + ties + losses} "
            f"problems, tied on {ties} and slower on {losses}."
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
        "white; and with x ≥ 0, over that of the best non-negative Tikhonov. The rule was tuned "
        "on the built-in problems. A case is silent if it brings no warning. The row for white "
        "noise has fewer draws than the table of rules, and so a milder worst case."
    )
    groups = table.groupby([table.problem.isin(BUILT_IN), "test"], sort=False)
    yield Table.of(
        {"problems": "built in" if seen else "your own", "data": test.replace("_", " ")}
        | {"cases": rows.cases.sum(), "geometric mean": f"{gmean(rows.geometric_mean):.2f}"}
        | {"worst": f"{rows.worst.max():.1f}", "above 10": rows.above_10.sum()}
        | {"of those, silent": rows.silent_above_10.sum()}
        | {"warned": f"{rows.warned.sum() / rows.cases.sum():.1%}"}
        for (seen, test), rows in groups
    )


def _methods(entries: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    yield Heading("Methods")
    yield (
        f"Each method runs through rsvrg.solve on one thread, at ε = {level(EPSILON)}. An entry is "
        "the relative error in percent, with the milliseconds in brackets, as medians of "
        f"{DRAWS} noise draws. Times include the SVD (exact or randomized, whichever was quicker), "
        "the choice of J, set-up and the stopping checks. "
        + "".join(
            f"At ν = {nu:g} a run lasts at most {epochs} epochs, and rSVRG stops within a relative "
            f"{level(tolerance)} of its limit. "
            for nu, (epochs, tolerance) in LIMITS.items()
        )
        + f"The tuned SVRG has the best of {len(TUNING_FACTORS) * len(TUNING_LOOPS)} steps and "
        "inner loops, chosen with the true solution on another draw, off the clock. † marks an "
        "entry for which some draw reached a limit before its stop."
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
                | {"quicker, tied, slower": f"{row.wins}, {row.ties}, {row.losses}"}
                for row in versus.itertuples()
            )
    failures = entries[entries.status == "failed"].groupby(["method", "failure"], sort=False)
    for (method, failure), rows in failures:
        yield f"{labels[method]} failed on {', '.join(rows.problem.unique())}: {failure}"
    yield Picture(
        "epochs",
        "Error against epochs, at ν = 0 on the first draw. The SVD is not counted here. rSVRG has "
        "the data alone, SVRG its best stop, and CGLS and Landweber δ.",
    )
    yield Picture("seconds", "The same runs against the clock, which counts the SVD.")


def _entry(row: Any) -> str:
    if row.status in LOST:
        return row.status
    return (
        f"{100 * row.error:.{2 if row.error < 0.995 else 3}g} ({1000 * row.seconds:.0f})"
        + "†" * (row.status != "ok")
    )


def _bare(tables: Tables, labels: Labels) -> Iterator[Block]:
    yield Heading("The bare algorithms")
    yield (
        "These runs make none of the checks of solve. ν is 0, δ is known, and the discrepancy "
        "principle serves all. An entry is the mean error in percent, with the milliseconds for "
        f"all right-hand sides as the median of {ROUNDS} rounds. One SVD serves them all. rSVRG "
        "takes those with the same J in one run. CGLS takes two products a step. It solves them "
        "one by one, or together and dropping each as it fits, which is the form counted above."
    )
    names = {"rsvrg": "rSVRG", TOGETHER: "CGLS, together"} | dict(labels)
    both = pd.concat([tables["single"], tables["many"]]).assign(status="ok")
    yield Table.of(
        {"right-hand sides": sides, "method": names[method]}
        | {row.problem: _entry(row) for row in rows.itertuples()}
        for (sides, method), rows in both.groupby(["sides", "method"], sort=False)
    )
