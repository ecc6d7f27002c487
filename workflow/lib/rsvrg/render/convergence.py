"""The paper's figures: error against epochs, with one panel for each noise level and problem."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.settings import MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.method_styles import variant_styles
from rsvrg.render.style import LineStyle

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
        The rows of curves.csv. If they have a spread, each curve gets a band.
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
    line_styles = variant_styles(methods)

    figure, axes = style.panels(len(epsilons), len(problems), sharex=True)
    for (row, column), ax in np.ndenumerate(axes):
        cell_summary = _rows_of_cell(summary, problems[column], epsilons[row])
        cell_curves = _rows_of_cell(curves, problems[column], epsilons[row])
        diverged = _diverged(cell_summary, methods)
        _set_range(ax, cell_curves, diverged)
        # The order is reversed, so that the first method lies on top.
        for name, line_style in reversed(line_styles.items()):
            curve = cell_curves[(cell_curves.method == name) & (cell_curves.epoch > 0)]
            if name in diverged:
                _draw_diverged(ax, curve, line_style)
            elif methods[name].stop == "direct":
                _draw_level(ax, curve, line_style)
            else:
                _draw_curve(ax, curve, line_style)
        _mark_landweber_stop(ax, cell_summary)
        _note_divergence(ax, [methods[name].label for name in diverged])

    titles = [f"{problem}, ν = {nu:g}" for problem in problems]
    sides = [f"error, ε = {level(epsilon)}" for epsilon in epsilons]
    style.label_grid(axes, titles, sides, across="epochs")

    legend_entries = {method.label: line_styles[name] for name, method in methods.items()}
    if not _landweber_stops(summary).empty:
        legend_entries["Landweber's stop"] = style.GUIDE
    if "error_std" in curves:
        legend_entries |= style.BAND_LEGEND
    if _diverged(summary, methods):
        legend_entries["diverged"] = style.DIVERGED | {"color": "0.3"}
    style.legend(figure, legend_entries)
    return figure


def _rows_of_cell(frame: pd.DataFrame, problem: str, epsilon: float) -> pd.DataFrame:
    return frame[(frame.problem == problem) & (frame.epsilon == epsilon)]


def _landweber_stops(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows in which Landweber's method met its stopping rule."""
    return summary[(summary.method == "landweber") & (summary.status == "ok")]


def _diverged(summary: pd.DataFrame, methods: Methods) -> list[str]:
    return list(summary.method[summary.method.isin(methods) & (summary.status == "diverged")])


def _set_range(ax: Axes, curves: pd.DataFrame, diverged: list[str]) -> None:
    """Leave no room for a curve that diverges, which would squeeze the others."""
    # Every method starts with the error 1, so the range always reaches that high.
    largest = max(1.0, curves.error[~curves.method.isin(diverged)].max())
    top = MARGIN_ABOVE * min(LARGEST_ERROR, largest)
    bottom = MARGIN_BELOW * max(SMALLEST_ERROR, curves.error.min())
    ax.set(xscale="log", yscale="log", ylim=(bottom, top))


def _draw_curve(ax: Axes, curve: pd.DataFrame, line_style: LineStyle) -> None:
    # A huge error would overflow the axis, but a clipped one leaves through the top.
    _, top = ax.get_ylim()
    errors = curve.error.clip(upper=10 * top)
    marker = "." if len(curve) == 1 else None
    ax.plot(curve.epoch, errors, marker=marker, **line_style)
    if "error_std" in curve:
        spreads = curve.error_std.clip(upper=10 * top)
        style.band(ax, curve.epoch, errors, spreads, line_style["color"])


def _draw_level(ax: Axes, curve: pd.DataFrame, line_style: LineStyle) -> None:
    """Draw the one error of a method that does not iterate."""
    error = curve.error.min()
    ax.axhline(error, **line_style)
    if "error_std" in curve:
        spread = curve.error_std.min()
        look = {"color": line_style["color"], "alpha": style.BAND_OPACITY, "linewidth": 0}
        ax.axhspan(*style.band_edges(error, spread), **look)


def _draw_diverged(ax: Axes, curve: pd.DataFrame, line_style: LineStyle) -> None:
    """End a curve with a mark, at the record with which it leaves the panel for good."""
    _, top = ax.get_ylim()
    inside = np.flatnonzero(curve.error <= top)
    shown = curve.iloc[: inside.max(initial=-1) + 2]
    errors = shown.error.clip(upper=top)
    ax.plot(shown.epoch, errors, **line_style)

    mark: LineStyle = style.DIVERGED | {"color": line_style["color"], "clip_on": False, "zorder": 3}
    ax.plot(shown.epoch.tail(1), errors.tail(1), in_layout=False, **mark)


def _mark_landweber_stop(ax: Axes, summary: pd.DataFrame) -> None:
    for stop in _landweber_stops(summary).itertuples():
        ax.axhline(stop.e_star, **style.GUIDE)
        if stop.k_star != 0:  # A logarithmic axis has no place for 0.
            ax.axvline(stop.k_star, **style.GUIDE)


def _note_divergence(ax: Axes, labels: list[str]) -> None:
    """Name the methods that diverged, in the top right corner."""
    if not labels:
        return

    note = "\n".join(["diverged:", *map(style.plain, labels)])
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
