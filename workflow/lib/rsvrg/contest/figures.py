"""The contest's figures."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from rsvrg.contest.entrants import METHODS, TUNED
from rsvrg.render import style

RULE_LABELS = {
    "auto": "auto (default)",
    "paper": "the paper's",
    "discrepancy": "discrepancy",
    "gcv": "GCV",
    "lcurve": "L-curve",
}
COLUMNS, RATIO_CAP = 3, 1000
# More lines would hide rSVRG. The tables have every method.
LEFT_OUT = {*METHODS, TUNED, "rsvrg_star", "sgd"} - {"cgls"}
SET_UP = "#dcebf5"
OUTLINE = {"color": "0.2", "linewidth": 0.6}


def rules_figure(scores: pd.DataFrame) -> Figure:
    figure, ((ax,),) = style.panels(1, 1, 2.6)
    figure.set_figwidth(style.PAGE_WIDTH)
    problems = list(scores.problem.unique())
    rules = [rule for rule in RULE_LABELS if rule in set(scores.rule)]
    colors, width = dict(zip(rules, style.PALETTE, strict=False)), 0.8 / len(rules)
    for (problem, rule), ratios in scores.groupby(["problem", "rule"], sort=False).ratio:
        shift = width * (rules.index(rule) - (len(rules) - 1) / 2)
        ax.boxplot(
            ratios.dropna().clip(upper=RATIO_CAP),
            positions=[problems.index(problem) + shift],
            widths=width,
            whis=(0, 100),
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": colors[rule], "linewidth": OUTLINE["linewidth"]},
            medianprops=OUTLINE,
            whiskerprops=OUTLINE,
            capprops=OUTLINE,
        )
    ax.axhline(10, **style.GUIDE)
    ax.set_xticks(range(len(problems)), [style.wrapped(problem, 14) for problem in problems])
    ax.set(xlim=(-0.5, len(problems) - 0.5), yscale="log", ylabel="error over that of the best J")
    swatch = {"linewidth": 7, "solid_capstyle": "butt"}
    style.legend(figure, {RULE_LABELS[rule]: swatch | {"color": colors[rule]} for rule in rules})
    return figure


def race_figure(curves: pd.DataFrame, against: str, labels: Mapping[str, str]) -> Figure:
    """The first draw's error against "epoch" or "seconds", for a few methods and the user's."""
    curves = curves[(curves.draw == 0) & ~curves.method.isin(LEFT_OUT)]
    looks = style.method_styles(name for name in labels if name in set(curves.method))
    if "rsvrg" in looks:
        looks["rsvrg"] |= {"linewidth": 2, "zorder": 3}
    problems = curves.problem.unique()
    figure, axes = style.panels(math.ceil(len(problems) / COLUMNS), COLUMNS, 1.8)
    for ax, problem in zip(axes.flat, problems, strict=False):
        rows = curves[(curves.problem == problem) & (curves[against] > 0)]
        for method, runs in rows.groupby("method", sort=False):
            run = runs[runs.svd == runs.groupby("svd").seconds.max().idxmin()]
            ax.loglog(run[against], run.error, **{"linewidth": 0.9} | looks[method])
            stop = run[run.stop & (run.reason != "diverged")]
            marker = _marker(looks[method]["color"], run.uses_true_solution.iloc[0])
            ax.plot(stop[against], stop.error, zorder=4, **marker)
            if (method, against) == ("rsvrg", "seconds"):
                ax.axvspan(rows.seconds.min(), run.seconds.min(), color=SET_UP, linewidth=0)
        ax.set(title=style.wrapped(problem, 24), ylim=(0.7 * rows.error.min(), 1.6))
        ax.set_xlabel("epochs" if against == "epoch" else "seconds")
    for ax in axes.flat[len(problems) :]:
        ax.remove()
    for ax in axes[:, 0]:
        ax.set_ylabel("error")
    entries = {labels[name]: look for name, look in looks.items()}
    entries |= {"stop": _marker("0.4", False), "stop that uses x†": _marker("0.4", True)}
    if against == "seconds" and "rsvrg" in looks:
        entries["rSVRG waits for the SVD and J"] = {"color": SET_UP, "linewidth": 7}
    style.legend(figure, entries, 4)
    return figure


def _marker(color: Any, oracle: bool) -> dict[str, Any]:
    look = style.dots(color, *(("*", 8) if oracle else ("o", 5)))
    return look | {"markeredgecolor": "black", "markeredgewidth": 0.4}
