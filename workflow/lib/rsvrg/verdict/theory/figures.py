"""The pictures of the experiments on the theory."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.style import by_problem, dots
from rsvrg.verdict.theory.slopes import SERIES

COLORS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.BROWN, style.SKY)
MARKERS = "osD^v<>"


def _nth(number: int) -> dict[str, Any]:
    color, marker = COLORS[number % len(COLORS)], MARKERS[number % len(MARKERS)]
    return {"color": color, "marker": marker, "markersize": 2.5, "linewidth": 0.9}


def _series(name: str) -> str:
    """A series' label in a figure, without the symbol C̄₀, which the font lacks."""
    return SERIES.get(name, name).replace("step C̄₀", "at the bound").replace("C̄₀", "the bound")


def rates_figure(rates: pd.DataFrame) -> Figure:
    table = rates.sort_values("nu", kind="stable")
    figure, axes = style.panels(table.nu.nunique(), table.problem.nunique(), 1.3)
    looks = {name: _nth(number) for number, name in enumerate(SERIES)}
    for ax, rows in by_problem(table, "nu", axes):
        for name, points in rows.groupby("series"):
            ax.loglog(points.delta, points.error, **looks[name])
        limit = rows[rows.series == "rsvrg_limit"]
        line = limit.delta ** (2 * limit.smoothness / (1 + 2 * limit.smoothness))
        ax.loglog(limit.delta, line * np.exp(np.log(limit.error / line).mean()), **style.GUIDE)
    sides = [f"error, ν = {nu:g}" for nu in table.nu.unique()]
    style.label_grid(axes, table.problem.unique(), sides, "δ")
    entries = {_series(name): look for name, look in looks.items()}
    style.legend(figure, entries | {"slope 2ν′/(1 + 2ν′)": style.GUIDE}, 3)
    return figure


def decay_figure(decay: pd.DataFrame) -> Figure:
    table = decay[decay.nu == decay.nu.min()]
    figure, axes = style.panels(table.epsilon.nunique(), table.problem.nunique(), 1.5, sharex=True)
    entries = {}
    for ax, rows in by_problem(table, "epsilon", axes):
        for (name, points), color in zip(rows.groupby("series"), COLORS[2:], strict=False):
            for part, dashes in (("bias", "-"), ("spread", ":")):
                look = entries[f"{part}: {_series(name)}"] = {"color": color, "linestyle": dashes}
                ax.loglog(points.step, points[part].clip(upper=100), **look)
    sides = [f"ε = {level(epsilon)}" for epsilon in table.epsilon.unique()]
    style.label_grid(axes, table.problem.unique(), sides, "steps")
    style.legend(figure, entries, 3)
    return figure


def model_figure(operators: pd.DataFrame, regularizing: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, 2, 2.6)
    for ax, table in zip(axes[0], (operators, regularizing), strict=True):
        for number, (name, rows) in enumerate(table.groupby("series", sort=False)):
            ax.loglog(rows.delta, rows.error, label=_series(name), **_nth(number))
        ax.legend(
            frameon=False, fontsize=6.5, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2
        )
    hollow = dots("black", "o", 6) | {"markerfacecolor": "none", "markeredgewidth": 0.5}
    axes[0, 0].plot(operators.delta, operators.iterated, **hollow)
    figure.set_figwidth(style.PAGE_WIDTH)
    style.label_grid(axes, ["Corollary 2.2", "Corollary 2.3"], ["error"], "δ")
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
