"""The paper's figures: error against epochs, with one panel for each noise level and problem."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.settings import MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level

Methods = Mapping[str, MethodFacts]  # By name.

# A panel's range follows the errors only between these two, and has a margin at each end.
SMALLEST_ERROR = 1e-16
LARGEST_ERROR = 30.0
MARGIN_BELOW = 0.6
MARGIN_ABOVE = 1.5

# The note on the methods that diverged only counts them if their names would cover the panel.
NOTE_NAMES = 4
NOTE_WIDTH = 24  # In characters.
NOTE_BACKGROUND = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def convergence_figure(summary: pd.DataFrame, curves: pd.DataFrame, methods: Methods) -> Figure:
    """Draw the error against epochs, for the smallest ν.

    Parameters
    ----------
    summary : DataFrame
        The rows of summary.csv. Landweber's stop is marked if they have it, even if that method
        is not among those to draw.
    curves : DataFrame
        The rows of curves.csv.
    methods : mapping of str to MethodFacts
        The methods to draw.

    Returns
    -------
    Figure
        It has a row of panels for each noise level, and a column for each problem.
    """
    nu = summary.nu.min()
    summary = summary[summary.nu == nu]
    curves = curves[(curves.nu == nu) & curves.method.isin(methods)]
    problems = summary.problem.unique()
    epsilons = summary.epsilon.unique()

    figure, axes = style.panels(len(epsilons), len(problems), sharex=True)
    for (row, column), ax in np.ndenumerate(axes):
        cell_summary = _rows_of_cell(summary, problems[column], epsilons[row])
        cell_curves = _rows_of_cell(curves, problems[column], epsilons[row])
        _draw_curves(ax, cell_curves, methods)
        _mark_landweber_stop(ax, cell_summary)
        _note_divergence(ax, cell_summary, methods)

    titles = [f"{problem}, ν = {nu:g}" for problem in problems]
    sides = [f"error, ε = {level(epsilon)}" for epsilon in epsilons]
    style.label_grid(axes, titles, sides, across="epochs")

    line_styles = style.method_styles(methods)
    legend_entries = {method.label: line_styles[name] for name, method in methods.items()}
    if not _landweber_stops(summary).empty:
        legend_entries["Landweber's stop"] = style.GUIDE
    style.legend(figure, legend_entries)
    return figure


def _rows_of_cell(frame: pd.DataFrame, problem: str, epsilon: float) -> pd.DataFrame:
    return frame[(frame.problem == problem) & (frame.epsilon == epsilon)]


def _landweber_stops(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows in which Landweber's method met its stopping rule."""
    return summary[(summary.method == "landweber") & (summary.status == "ok")]


def _draw_curves(ax: Axes, curves: pd.DataFrame, methods: Methods) -> None:
    ax.set(xscale="log", yscale="log")
    # Every method starts with the error 1, so the range always reaches that high.
    largest = max(1.0, curves.error.max())
    top = MARGIN_ABOVE * min(LARGEST_ERROR, largest)
    bottom = MARGIN_BELOW * max(curves.error.min(), SMALLEST_ERROR)
    ax.set_ylim(bottom, top)

    # The order is reversed, so that the first method lies on top.
    for name, line_style in reversed(style.method_styles(methods).items()):
        curve = curves[(curves.method == name) & (curves.epoch > 0)]
        if methods[name].stop == "direct":
            ax.axhline(curve.error.min(), **line_style)
        else:
            # An infinite error would not be drawn, but a clipped one leaves through the top.
            errors = curve.error.clip(upper=10 * top)
            marker = "." if len(curve) == 1 else None
            ax.plot(curve.epoch, errors, marker=marker, **line_style)


def _mark_landweber_stop(ax: Axes, summary: pd.DataFrame) -> None:
    for stop in _landweber_stops(summary).itertuples():
        ax.axhline(stop.e_star, **style.GUIDE)
        if stop.k_star != 0:  # A logarithmic axis has no place for 0.
            ax.axvline(stop.k_star, **style.GUIDE)


def _note_divergence(ax: Axes, summary: pd.DataFrame, methods: Methods) -> None:
    """Name the methods that diverged, in the top right corner."""
    diverged = summary.method[summary.method.isin(methods) & (summary.status == "diverged")]
    if diverged.empty:
        return

    labels = [style.plain(methods[name].label) for name in diverged]
    note = "\n".join(["diverged:", *labels])
    width = max(len(line) for line in note.splitlines())
    if len(labels) > NOTE_NAMES or width > NOTE_WIDTH:
        note = f"{len(labels)} diverged: see the table"

    ax.text(
        x=0.97,
        y=0.95,
        s=note,
        transform=ax.transAxes,
        ha="right",
        va="top",
        fontsize=7,
        bbox=NOTE_BACKGROUND,
    )
