"""The contest's figures."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from rsvrg.render import style

RULE_LABELS = {
    "auto": "auto (default)",
    "paper": "the paper's",
    "discrepancy": "discrepancy",
    "gcv": "GCV",
    "lcurve": "L-curve",
}
COLUMNS, RATIO_CAP = 3, 1000


def rules_figure(scores: pd.DataFrame) -> Figure:
    figure, ((ax,),) = style.panels(1, 1, 2.6)
    figure.set_figwidth(style.PAGE_WIDTH)
    table = scores.assign(
        rule=scores.rule.map(RULE_LABELS), ratio=scores.ratio.clip(upper=RATIO_CAP)
    )
    order = [label for label in RULE_LABELS.values() if label in set(table.rule)]
    sns.boxplot(
        table.reset_index(drop=True),
        x="problem",
        y="ratio",
        hue="rule",
        hue_order=order,
        whis=(0, 100),
        log_scale=True,
        linewidth=0.6,
        saturation=1,
        ax=ax,
    )
    ax.axhline(10, **style.GUIDE)
    ax.set(xlabel="", ylabel="error over that of the best J")
    sns.move_legend(ax, "lower center", bbox_to_anchor=(0.5, 1), ncols=5, title=None, frameon=False)
    return figure


def race_figure(curves: pd.DataFrame, against: str, labels: Mapping[str, str]) -> Figure:
    """The first draw's error against "epoch" or "seconds"."""
    curves = curves[(curves.draw == 0) & (curves[against] > 0)]
    if against == "epoch":
        curves = curves[curves.svd != "randomized"]
    looks = style.method_styles(labels)
    problems = curves.problem.unique()
    figure, axes = style.panels(math.ceil(len(problems) / COLUMNS), COLUMNS, 2.3)
    for ax, problem in zip(axes.flat, problems, strict=False):
        rows = curves[curves.problem == problem]
        for (method, svd), run in rows.groupby(["method", "svd"], sort=False):
            look = looks[method]
            ax.loglog(run[against], run.error, linewidth=0.8, alpha=0.8, **look)
            stop = run[run.stop & (run.reason != "diverged")]
            marker = _marker(look["color"], svd, run.uses_true_solution.iloc[0])
            ax.plot(stop[against], stop.error, zorder=3, **marker)
        ax.set(title=style.wrapped(problem, 24), ylim=(0.7 * rows.error.min(), 1.6))
        ax.set_xlabel("epochs" if against == "epoch" else "seconds, set-up included")
    for ax in axes.flat[len(problems) :]:
        ax.remove()
    for ax in axes[:, 0]:
        ax.set_ylabel("error")
    entries = {labels[name]: looks[name] for name in curves.method.unique()}
    entries["stop"] = _marker("0.4", "exact", False)
    if against == "seconds":
        entries["stop, randomized SVD"] = _marker("0.4", "randomized", False)
    entries["stop that uses x†"] = _marker("0.4", "none", True)
    style.legend(figure, entries)
    return figure


def _marker(color: Any, svd: str, oracle: bool) -> dict[str, Any]:
    shape = "*" if oracle else "s" if svd == "randomized" else "o"
    look = {"marker": shape, "markersize": 8 if oracle else 5, "color": color, "linestyle": "none"}
    return look | {"markeredgecolor": "black", "markeredgewidth": 0.4}
