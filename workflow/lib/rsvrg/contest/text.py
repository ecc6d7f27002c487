"""The contest in words. Every figure in it is computed from the tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from scipy.stats import gmean

from rsvrg.config.settings import PAPER_PROBLEMS
from rsvrg.contest.figures import RATIO_CAP, RULE_LABELS
from rsvrg.contest.race import DRAWS, EPSILON, MAX_EPOCHS, TOLERANCE
from rsvrg.render.markup import level, scientific
from rsvrg.render.page import Block, Bullets, Heading, Picture, Table

Labels = Mapping[str, str]
TUNED_ON = (*PAPER_PROBLEMS, "tomography")
LOST = ("diverged", "failed")
ALIKE = 1.1  # errors within this factor count as equal


def contest_page(
    rules: pd.DataFrame, methods: pd.DataFrame, robustness: pd.DataFrame, labels: Labels
) -> list[Block]:
    lines = [*_default_rule(rules), *_where_rsvrg_loses(methods, labels)]
    return [
        Heading("A fair contest", 1),
        Bullets(lines),
        *_rules(rules),
        *_robustness(robustness),
        *_methods(methods, labels),
    ]


def _default_rule(rules: pd.DataFrame) -> Iterator[str]:
    auto = rules[rules.rule == "auto"]
    for tuned, rows in reversed(list(auto.groupby(auto.problem.isin(PAPER_PROBLEMS)))):
        where = "the paper's problems, on which it was tuned" if tuned else "the other problems"
        yield (
            f"The default rule for J, on {where}: {gmean(rows.geometric_mean):.2f} times the error "
            f"of the best J in the geometric mean, and {rows.worst.max():.1f} times at worst; "
            f"{rows.above_10.sum()} of {rows.cases.sum()} cases are above 10."
        )


def _where_rsvrg_loses(methods: pd.DataFrame, labels: Labels) -> Iterator[str]:
    practical = methods[~methods.uses_true_solution & ~methods.status.isin(LOST)]
    quickest = practical.sort_values("seconds").drop_duplicates(["problem", "method"])
    ours = quickest[quickest.method == "rsvrg"].set_index("problem")
    for rival in ("tsvd", "cgls", "tikhonov"):
        theirs = quickest[quickest.method == rival].set_index("problem").reindex(ours.index)
        slower, worse = ours.seconds / theirs.seconds, ours.error / theirs.error
        if len(ours):
            yield (
                f"rSVRG against {labels[rival]}, each with its quicker SVD if it needs one: rSVRG "
                f"takes {slower.min():.1f} to {slower.max():.1f} times as long. It is less "
                f"accurate on {_names(worse > ALIKE)}, and more accurate on "
                f"{_names(worse < 1 / ALIKE)}."
            )


def _names(chosen: pd.Series) -> str:
    return ", ".join(sorted(chosen.index[chosen])) or "none"


def _rules(rules: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Rules for J")
    yield (
        "Error over that of the best J in hindsight: the geometric mean over the cells and noise "
        "draws, with the worst case in brackets. The paper's rule is given ν, δ and a fitted c₁, "
        "and the discrepancy principle δ. The others see only A and y."
    )

    def number(value: float, digits: int) -> str:
        return f"{value:.{digits}f}" if value < 1000 else scientific(value, 0)

    yield Table(
        pd.DataFrame(
            {"problem": problem}
            | dict.fromkeys(RULE_LABELS.values(), "–")
            | {
                RULE_LABELS[row.rule]: f"{number(row.geometric_mean, 2)} [{number(row.worst, 1)}]"
                for row in rows.itertuples()
            }
            for problem, rows in rules.groupby("problem", sort=False)
        )
    )
    yield Picture("rules", f"Quartiles and range of that ratio, cut off at {RATIO_CAP}.")


def _robustness(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Flawed data")
    yield (
        "The error of rsvrg.solve with no options over that of the best J, when the noise is not "
        "white; and with x ≥ 0, over that of the best non-negative Tikhonov. The rule's constants "
        f"were set on {', '.join(TUNED_ON)} and on synthetic problems."
    )
    groups = table.assign(tuned=table.problem.isin(TUNED_ON)).groupby(["tuned", "test"], sort=False)
    yield Table(
        pd.DataFrame(
            {"problems": "tuned on" if tuned else "others", "data": test.replace("_", " ")}
            | {"cases": rows.cases.sum(), "geometric mean": f"{gmean(rows.geometric_mean):.2f}"}
            | {"worst": f"{rows.worst.max():.1f}", "above 10": rows.above_10.sum()}
            | {"of those, silent": rows.silent_above_10.sum()}
            | {"warned": f"{rows.warned.sum() / rows.cases.sum():.1%}"}
            for (tuned, test), rows in groups
        )
    )


def _methods(methods: pd.DataFrame, labels: Labels) -> Iterator[Block]:
    yield Heading("Methods")
    yield (
        f"Each method runs through rsvrg.solve on one thread, at ν = 0 and ε = {level(EPSILON)}, "
        f"for at most {MAX_EPOCHS} epochs; entries are medians of {DRAWS} noise draws. Times "
        "include the SVD, the choice of J, all set-up and the stopping checks. Methods that "
        f"truncate see only A and y, and rSVRG stops within {TOLERANCE:.0%} of its limit. Methods "
        "marked ‡ stop at their smallest error, which needs the true solution. The rest are given "
        "δ. † marks an entry for which some draw reached a limit before its stopping rule."
    )
    shown = {
        "Relative error": lambda row: scientific(row.error, 1),
        "Milliseconds": lambda row: f"{1000 * row.seconds:.0f}",
        "Epochs": lambda row: f"{row.epochs:.4g}",
    }
    for title, value in shown.items():
        yield Heading(title, 3)
        yield Table(
            pd.DataFrame(
                {"method": _entrant(labels[method], svd, rows.uses_true_solution.any())}
                | {row.problem: _marked(value(row), row) for row in rows.itertuples()}
                for (method, svd), rows in methods.groupby(["method", "svd"], sort=False)
                if title != "Epochs" or rows.epochs.any() or rows.epochs.isna().any()
            )
        )
    failures = methods[methods.status == "failed"].groupby(["method", "failure"], sort=False)
    for (method, failure), rows in failures:
        yield f"{labels[method]} failed on {', '.join(rows.problem.unique())}: {failure}"
    yield Picture("epochs", "Error against epochs, on the first draw. The SVD is not counted here.")
    yield Picture("seconds", "Error against wall time on the first draw, with the SVD counted.")


def _entrant(label: str, svd: str, oracle: bool) -> str:
    return (
        label
        + {"none": "", "exact": ", exact", "randomized": ", randomized"}[svd]
        + " ‡" * int(oracle)
    )


def _marked(entry: str, row: Any) -> str:
    return row.status if row.status in LOST else entry + "†" * (row.status != "ok")
