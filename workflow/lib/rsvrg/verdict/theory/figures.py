"""The figures of the experiments on the theory. Each function takes the table that it draws."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.style import by_problem, dots
from rsvrg.verdict.scope import (
    COMPARABLE,
    COROLLARY,
    CORRECTED,
    PAPERS_STEP,
    PRINTED,
    REMARK,
    RSVRG_SMALL_STEP,
    SMALL_STEP,
    TENFOLD,
)
from rsvrg.verdict.theory.missing_term import SHOWN_NU
from rsvrg.verdict.theory.slopes import LAST_DECADES, SATURATION, promised_slope

COLORS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.BROWN, style.SKY)
MARKERS = "osD^v<>"
BOUND = "the theorem's bound"  # the font lacks the symbol C̄₀
LARGEST_ERROR = 100  # the curve of a run that diverges is cut off here


def rates_figure(rates: pd.DataFrame) -> Figure:
    """Draw the error of rSVRG and of SVRG against δ, with the promised slope for each ν."""
    figure, axes = style.panels(1, 2, height=2.0, sharey=True)
    legend = {}
    for ax, series in zip(axes[0], (RSVRG_SMALL_STEP, SMALL_STEP), strict=True):
        for number, (nu, rows) in enumerate(rates[rates.series == series].groupby("nu")):
            line = _line_style(number)
            legend[f"ν = {nu:g}"] = line
            ax.loglog(rows.delta, rows.error, **line)
            _draw_slope(ax, rows.delta, start=rows.error.iloc[0], slope=promised_slope(nu))

    figure.set_figwidth(style.PAGE_WIDTH)
    style.label_grid(axes, ["rSVRG", "SVRG"], ["error"], "δ")
    legend["the promised slope"] = style.GUIDE
    style.legend(figure, legend, columns=6)
    return figure


def decay_figure(decay: pd.DataFrame) -> Figure:
    """Draw SVRG's error against k, on the exact data of the smoothest solution."""
    nu = decay.nu.max()
    table = decay[(decay.nu == nu) & (decay.epsilon == 0)]
    paper_line: dict[str, Any] = {"color": style.ORANGE}
    bound_line: dict[str, Any] = {"color": style.BLUE}
    bias_line: dict[str, Any] = {"color": style.BLUE, "linestyle": ":"}

    figure, axes = style.panels(1, table.problem.nunique(), height=2.0, sharey=True)
    for ax, rows in by_problem(table, "nu", axes):
        at_paper_step = rows[rows.series == PAPERS_STEP]
        at_bound = rows[rows.series == SMALL_STEP]
        ax.loglog(at_paper_step.step, at_paper_step.error.clip(upper=LARGEST_ERROR), **paper_line)
        ax.loglog(at_bound.step, at_bound.error.clip(upper=LARGEST_ERROR), **bound_line)
        ax.loglog(at_bound.step, at_bound.bias.clip(upper=LARGEST_ERROR), **bias_line)

        # The theorem's slope is drawn a little above the steps that are fitted.
        late = at_bound[at_bound.step >= at_bound.step.max() / 10**LAST_DECADES]
        slope = -min(late.smoothness.iloc[0], SATURATION)
        _draw_slope(ax, late.step, start=2 * late.error.iloc[0], slope=slope)

    style.label_grid(axes, table.problem.unique(), [f"error, ν = {nu:g}"], "steps k")
    legend = {
        "error at the paper's step": paper_line,
        f"error at {BOUND}": bound_line,
        f"error of the mean at {BOUND}": bias_line,
        "the theorem's slope": style.GUIDE,
    }
    style.legend(figure, legend, columns=2)
    return figure


def model_figure(distances: pd.DataFrame) -> Figure:
    """Draw rSVRG's error against δ on the 2 × 2 systems, under printed and corrected conditions."""
    colors = {PRINTED: style.RED, CORRECTED: style.BLUE}
    figure, axes = style.panels(1, 2, height=2.0, sharey=True)
    for ax, (statement, nu) in zip(axes[0], SHOWN_NU.items(), strict=True):
        table = distances[(distances.statement == statement) & (distances.nu == nu)]
        for form, rows in table.groupby("form"):
            ax.loglog(rows.delta, rows.error, color=colors[form])
            ax.plot(rows.delta, rows.iterated, **dots(colors[form], "o", 4))

        # The promised slope is drawn a little below the curves.
        delta = table.delta[table.form == PRINTED]
        slope = promised_slope(nu)
        _draw_slope(ax, delta, start=delta.iloc[0] ** slope / 3, slope=slope)

    figure.set_figwidth(style.PAGE_WIDTH)
    titles = (
        f"{REMARK}, ν = {SHOWN_NU[REMARK]:g}",
        f"The proof of {COROLLARY}, ν = {SHOWN_NU[COROLLARY]:g}",
    )
    style.label_grid(axes, titles, ["error"], "δ")
    legend = {f"the {form} conditions": {"color": color} for form, color in colors.items()}
    legend["the promised slope"] = style.GUIDE
    style.legend(figure, legend)
    return figure


def gain_figure(gain: pd.DataFrame) -> Figure:
    """Draw rSVRG's gain over SVRG in each cell, with SVRG at both steps."""
    marks = {"paper": dots(style.ORANGE, "o", 4), "bound": dots(style.BLUE, "s", 3.5)}
    figure, axes = style.panels(1, gain.problem.nunique(), height=2.0, sharey=True)
    for ax, rows in by_problem(gain.assign(panel_row=0), "panel_row", axes):
        positions = style.cell_axis(ax, rows)
        for step, cells in rows.groupby("step"):
            ax.semilogy(positions[cells.index], cells.gain, **marks[step])
        ax.axhline(1, **style.GUIDE)
        ax.axhline(TENFOLD, **style.GUIDE)

    style.label_grid(axes, gain.problem.unique(), ["rSVRG's gain over SVRG"], style.CELL_AXIS)
    names = {"paper": "SVRG at the paper's step", "bound": f"SVRG at {BOUND}"}
    style.legend(figure, {names[step]: marks[step] for step in gain.step.unique()})
    return figure


def steps_figure(steps: pd.DataFrame, bounds: pd.DataFrame, stability: pd.DataFrame) -> Figure:
    """Draw SVRG's smallest error over Landweber's, against the step as a multiple of C̄₀."""
    paper_step_line: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 0.9}
    limit_line: dict[str, Any] = {"color": style.RED, "linewidth": 0.9}
    figure, axes = style.panels(1, len(bounds), height=2.1, sharey=True)
    legend = {}
    for ax, bound in zip(axes[0], bounds.merge(stability).itertuples(), strict=True):
        rows = steps[steps.problem == bound.problem]
        for number, (nu, cells) in enumerate(rows.groupby("nu")):
            line = _line_style(number)
            legend[f"ν = {nu:g}"] = line
            ratios = (cells.e_star / cells.landweber).groupby(cells.multiple).median()
            ax.loglog(ratios.index, ratios, **line)
        ax.axhline(COMPARABLE, **style.GUIDE)
        ax.axvline(bound.c0 / bound.bound_in_mean, **paper_step_line)
        ax.axvline(bound.limit * bound.c / bound.bound_in_mean, **limit_line)
        ax.set_xmargin(0.1)

    x_label = r"$c_0 / \overline{C}_0$"
    style.label_grid(axes, bounds.problem, ["e* of SVRG over Landweber's"], x_label)
    legend[f"{COMPARABLE} times Landweber's"] = style.GUIDE
    legend["the paper's step"] = paper_step_line
    legend["the limit of stability"] = limit_line
    style.legend(figure, legend, columns=4)
    return figure


def truncation_figure(truncation: pd.DataFrame) -> Figure:
    """Draw the error of rSVRG's limit against J, with a ring around the paper's choice."""
    ring: dict[str, Any] = dots("black", "o", 6) | {"markerfacecolor": "none"}
    figure, axes = style.panels(truncation.nu.nunique(), truncation.problem.nunique(), height=1.2)
    legend = {}
    for ax, rows in by_problem(truncation, "nu", axes):
        for number, (epsilon, cell) in enumerate(rows.groupby("epsilon")):
            line = _line_style(number)
            legend[f"ε = {level(epsilon)}"] = line
            ax.semilogy(cell.truncation, cell.error, **line)
        chosen = rows[rows.a_priori]
        ax.plot(chosen.truncation, chosen.error, **ring)
        ax.set_ylim(0.5 * rows.error.min(), 3)

    row_labels = [f"lim e, ν = {nu:g}" for nu in truncation.nu.unique()]
    style.label_grid(axes, truncation.problem.unique(), row_labels, "J")
    legend["the a priori J"] = ring
    style.legend(figure, legend)
    return figure


def _line_style(number: int) -> dict[str, Any]:
    """Give each curve of a panel its own colour and marker."""
    return {
        "color": COLORS[number % len(COLORS)],
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 2.5,
        "linewidth": 0.9,
    }


def _draw_slope(ax: Axes, x: pd.Series, start: float, slope: float) -> None:
    """Draw a dashed line of this slope, which has the height `start` at the first x."""
    ax.loglog(x, start * (x / x.iloc[0]) ** slope, **style.GUIDE)
