"""The paper's figures: error against epochs, one panel for each noise level and problem."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.settings import MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level

CEILING = 30.0  # errors above this leave the panel
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def convergence_figure(
    summary: pd.DataFrame, curves: pd.DataFrame, methods: Mapping[str, MethodFacts]
) -> Figure:
    """Draw error against epochs, for the smallest ν."""
    nu = summary.nu.min()
    summary = summary[summary.nu == nu]
    curves = curves[(curves.nu == nu) & curves.method.isin(methods)]
    problems, levels = summary.problem.unique(), summary.epsilon.unique()
    figure, axes = style.panels(len(levels), len(problems), sharex=True)
    for (row, column), ax in np.ndenumerate(axes):
        cell = {"problem": problems[column], "epsilon": levels[row]}
        _panel(ax, _at(summary, **cell), _at(curves, **cell), methods)
    sides = [f"error, ε = {level(epsilon)}" for epsilon in levels]
    style.label_grid(axes, [f"{problem}, ν = {nu:g}" for problem in problems], sides, "epochs")
    entries = {methods[name].label: look for name, look in style.method_styles(methods).items()}
    if ((summary.method == "landweber") & (summary.status == "ok")).any():
        entries["Landweber's stop"] = style.GUIDE
    style.legend(figure, entries)
    return figure


def _at(frame: pd.DataFrame, problem: str, epsilon: float) -> pd.DataFrame:
    return frame[(frame.problem == problem) & (frame.epsilon == epsilon)]


def _panel(
    ax: Axes, summary: pd.DataFrame, curves: pd.DataFrame, methods: Mapping[str, MethodFacts]
) -> None:
    ax.set(xscale="log", yscale="log")
    top = 1.5 * min(CEILING, max(1.0, curves.error.max()))
    ax.set_ylim(0.6 * max(curves.error.min(), 1e-16), top)
    for name, look in reversed(style.method_styles(methods).items()):  # the first is drawn on top
        curve = curves[(curves.method == name) & (curves.epoch > 0)]
        if methods[name].stop == "direct":
            ax.axhline(curve.error.min(), **look)
        else:
            error, marker = curve.error.clip(upper=10 * top), "." if len(curve) == 1 else None
            ax.plot(curve.epoch, error, marker=marker, **look)
    for stop in summary[(summary.method == "landweber") & (summary.status == "ok")].itertuples():
        ax.axhline(stop.e_star, **style.GUIDE)
        if stop.k_star:
            ax.axvline(stop.k_star, **style.GUIDE)
    diverged = summary.method[summary.method.isin(methods) & (summary.status == "diverged")]
    if len(diverged):
        note = "diverged:\n" + "\n".join(style.plain(methods[name].label) for name in diverged)
        if len(diverged) > 4 or max(map(len, note.splitlines())) > 24:
            note = f"{len(diverged)} diverged: see the table"
        ax.text(
            0.97, 0.95, note, transform=ax.transAxes, ha="right", va="top", fontsize=7, bbox=BACKING
        )
