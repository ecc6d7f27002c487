"""The contest's figures."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.settings import MethodFacts
from rsvrg.contest.entrants import METHODS, VARIANTS, WARM
from rsvrg.contest.standings import BAD_RATIO
from rsvrg.render import style
from rsvrg.render.method_styles import method_styles, variant_styles

Look = dict[str, Any]  # keywords of Matplotlib for a line or a marker

RULE_LABELS = {
    "auto": "auto (default)",
    "paper": "the paper's",
    "discrepancy": "discrepancy",
    "gcv": "GCV",
    "lcurve": "L-curve",
}
RATIO_CAP = 1000  # Larger ratios are drawn at this height.
GROUP_WIDTH = 0.8  # The boxes of one problem fill this share of the distance to the next.
OUTLINE = {"color": "0.2", "linewidth": 0.6}

PANELS_PER_ROW = 3
# These methods are not drawn, because more lines would hide rSVRG. The tables have them all.
LEFT_OUT = {*METHODS, *VARIANTS, "rsvrg_star", "sgd"} - {"cgls", "saga", WARM}
SET_UP_COLOR = "#dcebf5"  # It shades the time before rSVRG's first step.


def rules_figure(scores: pd.DataFrame) -> Figure:
    """Draw the ratios of `score_rules` as a box plot, with a box for each problem and rule."""
    figure, axes = style.panels(1, 1, height=2.6)
    figure.set_figwidth(style.PAGE_WIDTH)
    ax = axes[0, 0]

    problems = list(scores.problem.unique())
    rules = [rule for rule in RULE_LABELS if rule in set(scores.rule)]
    colors = dict(zip(rules, style.PALETTE, strict=False))
    box_width = GROUP_WIDTH / len(rules)
    middle_rule = (len(rules) - 1) / 2

    for (problem, rule), ratios in scores.groupby(["problem", "rule"], sort=False).ratio:
        offset = box_width * (rules.index(rule) - middle_rule)
        ax.boxplot(
            ratios.dropna().clip(upper=RATIO_CAP),
            positions=[problems.index(problem) + offset],
            widths=box_width,
            whis=(0, 100),  # The whiskers span the whole range.
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": colors[rule], "linewidth": OUTLINE["linewidth"]},
            medianprops=OUTLINE,
            whiskerprops=OUTLINE,
            capprops=OUTLINE,
        )

    ax.axhline(BAD_RATIO, **style.GUIDE)
    ax.set_xticks(range(len(problems)), [style.wrapped(problem, 14) for problem in problems])
    ax.set(xlim=(-0.5, len(problems) - 0.5), yscale="log", ylabel="error over that of the best J")

    swatches = {
        RULE_LABELS[rule]: {"color": colors[rule], "linewidth": 7, "solid_capstyle": "butt"}
        for rule in rules
    }
    style.legend(figure, swatches)
    return figure


def race_figure(
    curves: pd.DataFrame,
    against: str,
    labels: Mapping[str, str],
    study: Mapping[str, MethodFacts] | None = None,
) -> Figure:
    """Draw the error on the first noise draw, for a few built-in methods and all of the user's.

    Parameters
    ----------
    curves : DataFrame
        The rows of `race` that are marked `plotted`.
    against : {"epoch", "seconds"}
        The column for the horizontal axis.
    labels : mapping of str to str
        Each method's name in the legend, in the legend's order.
    study : mapping of str to MethodFacts, optional
        The study's methods, and any built-in ones. They get the styles of the study's figures.

    Returns
    -------
    Figure
        It has a panel for each problem.
    """
    curves = curves[(curves.draw == 0) & ~curves.method.isin(LEFT_OUT)]
    shown = [name for name in labels if name in set(curves.method)]
    study_looks = variant_styles(study or {})
    entrants_looks = method_styles(name for name in shown if name not in study_looks)
    looks = {name: study_looks.get(name) or entrants_looks[name] for name in shown}
    if "rsvrg" in looks:
        looks["rsvrg"] |= {"linewidth": 2, "zorder": 3}

    problems = curves.problem.unique()
    row_count = math.ceil(len(problems) / PANELS_PER_ROW)
    figure, axes = style.panels(row_count, PANELS_PER_ROW, height=1.8)
    for ax, problem in zip(axes.flat, problems, strict=False):
        ax.set_title(style.wrapped(problem, 24))
        _draw_problem(ax, curves[curves.problem == problem], against, looks)
    for unused in axes.flat[len(problems) :]:
        unused.remove()
    for ax in axes[:, 0]:
        ax.set_ylabel("error")

    entries = {labels[name]: look for name, look in looks.items()}
    entries["stop"] = _stop_marker("0.4", uses_true_solution=False)
    entries["stop that uses x†"] = _stop_marker("0.4", uses_true_solution=True)
    if against == "seconds" and "rsvrg" in looks:
        entries["rSVRG waits for the SVD and J"] = {"color": SET_UP_COLOR, "linewidth": 7}
    style.legend(figure, entries, columns=4)
    return figure


def _draw_problem(ax: Axes, curves: pd.DataFrame, against: str, looks: Mapping[str, Look]) -> None:
    """Draw each method's curve and its stop in one panel."""
    curves = curves[curves[against] > 0]  # A logarithmic axis has no 0.

    for method, runs in curves.groupby("method", sort=False):
        quickest_svd = runs.groupby("svd").seconds.max().idxmin()
        run = runs[runs.svd == quickest_svd]
        look = {"linewidth": 0.9} | looks[method]
        ax.loglog(run[against], run.error, **look)

        stop = run[run.stop & (run.reason != "diverged")]
        marker = _stop_marker(look["color"], run.uses_true_solution.iloc[0])
        ax.plot(stop[against], stop.error, zorder=4, **marker)

        if method == "rsvrg" and against == "seconds":
            ax.axvspan(curves.seconds.min(), run.seconds.min(), color=SET_UP_COLOR, linewidth=0)

    ax.set_ylim(0.7 * curves.error.min(), 1.6)
    ax.set_xlabel("epochs" if against == "epoch" else "seconds")


def _stop_marker(color: Any, uses_true_solution: bool) -> Look:
    """A star for a stop that needs the true solution, and a dot for any other."""
    outline = {"markeredgecolor": "black", "markeredgewidth": 0.4}
    if uses_true_solution:
        return style.dots(color, "*", size=8) | outline
    return style.dots(color, "o", size=5) | outline
