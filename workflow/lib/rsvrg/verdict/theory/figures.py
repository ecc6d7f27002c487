"""The pictures of the experiments on the theory."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.style import by_problem, dots
from rsvrg.verdict.scope import COROLLARY, CORRECTED, PRINTED, REMARK, SMALL_STEP, TENFOLD
from rsvrg.verdict.theory.missing_term import SHOWN
from rsvrg.verdict.theory.slopes import LAST_DECADES

COLORS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.BROWN, style.SKY)
MARKERS = "osD^v<>"
BOUND = "the theorem's bound"  # the font lacks the symbol C̄₀


def _nth(number: int) -> dict[str, Any]:
    color, marker = COLORS[number % len(COLORS)], MARKERS[number % len(MARKERS)]
    return {"color": color, "marker": marker, "markersize": 2.5, "linewidth": 0.9}


def _guide(ax: Axes, x: pd.Series, y: float, slope: float) -> None:
    """A line of this slope, which has the height y at the first x."""
    ax.loglog(x, y * (x / x.iloc[0]) ** slope, **style.GUIDE)


def rates_figure(rates: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, 2, 2.0, sharey=True)
    entries = {}
    for ax, (_, table) in zip(axes[0], rates.groupby("series"), strict=True):
        for number, (nu, rows) in enumerate(table.groupby("nu")):
            entries[f"ν = {nu:g}"] = _nth(number)
            ax.loglog(rows.delta, rows.error, **_nth(number))
            _guide(ax, rows.delta, rows.error.iloc[0], 2 * nu / (1 + 2 * nu))
    figure.set_figwidth(style.PAGE_WIDTH)
    style.label_grid(axes, ["rSVRG", "SVRG"], ["error"], "δ")
    style.legend(figure, entries | {"the promised slope": style.GUIDE}, 6)
    return figure


def decay_figure(decay: pd.DataFrame) -> Figure:
    table = decay[(decay.nu == decay.nu.max()) & (decay.epsilon == 0)]
    figure, axes = style.panels(1, table.problem.nunique(), 2.0, sharey=True)
    looks = {
        "error at the paper's step": ("svrg", "error", {"color": style.ORANGE}),
        f"error at {BOUND}": (SMALL_STEP, "error", {"color": style.BLUE}),
        f"error of the mean at {BOUND}": (SMALL_STEP, "bias", {"color": style.BLUE, "ls": ":"}),
    }
    for ax, rows in by_problem(table, "nu", axes):
        for series, part, look in looks.values():
            points = rows[rows.series == series]
            ax.loglog(points.step, points[part].clip(upper=100), **look)
        late = points[points.step >= points.step.max() / 10**LAST_DECADES]
        _guide(ax, late.step, 2 * late.error.iloc[0], -min(late.smoothness.iloc[0], 0.5))
    style.label_grid(axes, table.problem.unique(), [f"error, ν = {table.nu.max():g}"], "steps k")
    entries = {label: look for label, (*_, look) in looks.items()}
    style.legend(figure, entries | {"the theorem's slope": style.GUIDE}, 2)
    return figure


def model_figure(distances: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, 2, 2.0, sharey=True)
    looks = {PRINTED: {"color": style.RED}, CORRECTED: {"color": style.BLUE}}
    for ax, (statement, nu) in zip(axes[0], SHOWN.items(), strict=True):
        table = distances[(distances.statement == statement) & (distances.nu == nu)]
        for form, rows in table.groupby("form"):
            ax.loglog(rows.delta, rows.error, **looks[form])
            ax.plot(rows.delta, rows.iterated, **dots(looks[form]["color"], "o", 4))
        _guide(ax, rows.delta, rows.delta.iloc[0] ** (p := 2 * nu / (1 + 2 * nu)) / 3, p)
    figure.set_figwidth(style.PAGE_WIDTH)
    titles = (
        f"{REMARK}, ν = {SHOWN[REMARK]:g}",
        f"The proof of {COROLLARY}, ν = {SHOWN[COROLLARY]:g}",
    )
    style.label_grid(axes, titles, ["error"], "δ")
    entries = {f"the {form} conditions": look for form, look in looks.items()}
    style.legend(figure, entries | {"the promised slope": style.GUIDE})
    return figure


def gain_figure(gain: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, gain.problem.nunique(), 2.0, sharey=True)
    looks = {"paper": dots(style.ORANGE, "o", 4), "bound": dots(style.BLUE, "s", 3.5)}
    for ax, rows in by_problem(gain.assign(all=0), "all", axes):
        place = style.cell_axis(ax, rows)
        for step, cells in rows.groupby("step"):
            ax.semilogy(place[cells.index], cells.gain, **looks[step])
        for height in (1, TENFOLD):
            ax.axhline(height, **style.GUIDE)
    style.label_grid(axes, gain.problem.unique(), ["rSVRG's gain over SVRG"], style.CELL_AXIS)
    names = {"paper": "SVRG at the paper's step", "bound": f"SVRG at {BOUND}"}
    style.legend(figure, {names[step]: looks[step] for step in gain.step.unique()})
    return figure


def steps_figure(steps: pd.DataFrame, bounds: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, len(bounds), 2.1, sharey=True)
    entries, used = {}, {"color": "black", "linestyle": ":", "linewidth": 0.9}
    for ax, bound in zip(axes[0], bounds.itertuples(), strict=True):
        rows = steps[(steps.problem == bound.problem) & (steps.status != "diverged")]
        for number, ((nu, epsilon), cell) in enumerate(rows.groupby(["nu", "epsilon"])):
            entries[f"ν = {nu:g}, ε = {level(epsilon)}"] = _nth(number)
            ax.loglog(cell.c0 / bound.bound_in_mean, cell.e_star / cell.landweber, **_nth(number))
        ax.axhline(1, **style.GUIDE)
        ax.axvline(bound.c0 / bound.bound_in_mean, **used)
    across = r"$c_0 / \overline{C}_0$"
    style.label_grid(axes, bounds.problem, ["e* of SVRG over Landweber's"], across)
    style.legend(figure, entries | {"the paper's step": used}, 3)
    return figure


def truncation_figure(truncation: pd.DataFrame) -> Figure:
    figure, axes = style.panels(truncation.nu.nunique(), truncation.problem.nunique(), 1.2)
    entries = {}
    chosen: dict[str, Any] = dots("black", "o", 6) | {"markerfacecolor": "none"}
    for ax, rows in by_problem(truncation, "nu", axes):
        for number, (epsilon, cell) in enumerate(rows.groupby("epsilon")):
            entries[f"ε = {level(epsilon)}"] = _nth(number)
            ax.semilogy(cell.truncation, cell.error, **_nth(number))
        ax.plot(rows.truncation[rows.a_priori], rows.error[rows.a_priori], **chosen)
        ax.set_ylim(0.5 * rows.error.min(), 3)
    sides = [f"lim e, ν = {nu:g}" for nu in truncation.nu.unique()]
    style.label_grid(axes, truncation.problem.unique(), sides, "J")
    style.legend(figure, entries | {"the a priori J": chosen})
    return figure
