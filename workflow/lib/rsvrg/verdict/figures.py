"""The verdict's figures."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsvrg.config.settings import main_methods
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.study.digits import KEY
from rsvrg.verdict.errata import CLASSES
from rsvrg.verdict.slopes import SERIES

QUANTITIES = {"e_star": "e*", "k_star": "k*", "e_limit": "lim e (fitted)"}
COLORS = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.BROWN, style.SKY)
MARKERS = "osD^v<>"
Labels = Mapping[str, str]
Tables = Mapping[str, pd.DataFrame]


def _dots(color: Any, marker: str, size: float = 3) -> dict[str, Any]:
    return {"color": color, "marker": marker, "markersize": size, "linestyle": "none"}


def _nth(number: int) -> dict[str, Any]:
    color, marker = COLORS[number % len(COLORS)], MARKERS[number % len(MARKERS)]
    return {"color": color, "marker": marker, "markersize": 2.5, "linewidth": 0.9}


def _grid(table: pd.DataFrame, by: str, axes: Any) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """One panel for each value of `by` (rows) and each problem (columns)."""
    rows, problems = table[by].unique(), table.problem.unique()
    for (row, column), ax in np.ndenumerate(axes):
        yield ax, table[(table[by] == rows[row]) & (table.problem == problems[column])]


def _series(name: str) -> str:
    """The font has no bar for a C."""
    return SERIES.get(name, name).replace("step C̄₀", "at the bound").replace("C̄₀", "the bound")


def digits_figure(comparison: pd.DataFrame, errata: pd.DataFrame, labels: Labels) -> Figure:
    """The paper's tables, transposed, with a mark for each value."""
    kinds = comparison.merge(errata[[*KEY, "kind"]], "left", on=KEY).kind.fillna("every digit")
    names = comparison.method.map(labels) + " " + comparison.quantity.map(QUANTITIES)
    table = comparison.assign(kind=kinds.to_numpy(), row=pd.factorize(names)[0], all=0)
    figure, axes = style.panels(1, table.problem.nunique(), 1.5, sharey=True)
    others = zip((style.RED, style.ORANGE, style.BLUE, style.PURPLE, "black"), "XD^sP", strict=True)
    looks = {"every digit": _dots("#a8d8c0", "s", 5)}
    looks |= {kind: _dots(*look, 5.5) for kind, look in zip(CLASSES, others, strict=True)}
    for ax, rows in _grid(table, "all", axes):
        group, within = (pd.factorize(rows[key])[0] for key in ("nu", "epsilon"))
        place = pd.Series(group * (within.max() + 1.6) + within, rows.index)
        for kind, marked in rows.groupby("kind"):
            ax.plot(place[marked.index], marked.row, **looks[kind])
        middles = place.groupby(rows.nu).mean()
        ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
        ax.set_yticks(range(names.nunique()), names.unique())
        ax.set_ylim(names.nunique() - 0.4, -0.6)
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    style.label_grid(axes, table.problem.unique(), [""], "ν; ε grows within each group")
    counts = kinds.value_counts()
    style.legend(
        figure, {f"{kind} ({counts[kind]})": looks[kind] for kind in looks if kind in counts}, 3
    )
    return figure


def bands_figure(comparison: pd.DataFrame, labels: Labels) -> Figure:
    names = comparison.method.map(labels) + "\n" + comparison.quantity.map(QUANTITIES)
    table = comparison.assign(name=names)
    figure, axes = style.panels(names.nunique(), table.problem.nunique(), 0.9, sharex=True)
    band: dict[str, Any] = {"color": "0.78", "linewidth": 4.5}
    marks = {
        "published, inside": _dots(style.BLUE, "o"),
        "published, outside": _dots(style.RED, "X", 5),
        "ours": _dots("black", "_", 5) | {"markeredgewidth": 0.8},
    }
    for ax, rows in _grid(table, "name", axes):
        place = np.arange(len(rows)) + pd.factorize(rows.nu)[0]  # a gap between the values of ν
        ax.vlines(place, rows.low, rows.high, **band)
        ax.plot(place[rows.inside], rows.published[rows.inside], **marks["published, inside"])
        ax.plot(place[~rows.inside], rows.published[~rows.inside], **marks["published, outside"])
        ax.plot(place, rows.ours, **marks["ours"])
        middles = pd.Series(place).groupby(rows.nu.to_numpy()).mean()
        ax.set_xticks(middles, [f"{nu:g}" for nu in middles.index])
        ax.set_yscale("log")
    style.label_grid(axes, table.problem.unique(), names.unique(), "ν; ε grows within each group")
    style.legend(figure, {"band over noise draws": band} | marks)
    return figure


def rates_figure(rates: pd.DataFrame) -> Figure:
    table = rates.sort_values("nu", kind="stable")
    figure, axes = style.panels(table.nu.nunique(), table.problem.nunique(), 1.3)
    looks = {name: _nth(number) for number, name in enumerate(SERIES)}
    for ax, rows in _grid(table, "nu", axes):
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
    for ax, rows in _grid(table, "epsilon", axes):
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
    hollow = _dots("black", "o", 6) | {"markerfacecolor": "none", "markeredgewidth": 0.5}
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
    chosen: dict[str, Any] = _dots("black", "o", 6) | {"markerfacecolor": "none"}
    for ax, rows in _grid(truncation, "nu", axes):
        for number, (epsilon, cell) in enumerate(rows.groupby("epsilon")):
            entries[f"ε = {level(epsilon)}"] = _nth(number)
            ax.semilogy(cell.truncation, cell.error, **_nth(number))
        ax.plot(rows.truncation[rows.a_priori], rows.error[rows.a_priori], **chosen)
        ax.set_ylim(0.5 * rows.error.min(), 3)
    sides = [f"lim e, ν = {nu:g}" for nu in truncation.nu.unique()]
    style.label_grid(axes, truncation.problem.unique(), sides, "J")
    style.legend(figure, entries | {"the a priori J": chosen})
    return figure


def reconstructions_figure(found: pd.DataFrame, labels: Labels) -> Figure:
    figure, axes = style.panels(found.epsilon.nunique(), found.problem.nunique(), 1.5)
    looks: dict[str, dict[str, Any]] = {"truth": {"color": "0.8", "linewidth": 3.5}}
    looks |= dict(reversed(style.method_styles(main_methods(labels)).items()))
    looks = {name: look for name, look in looks.items() if name in set(found.method)}
    for ax, rows in _grid(found, "epsilon", axes):
        for name, look in looks.items():
            ax.plot(rows.entry[rows.method == name], rows.x[rows.method == name], **look)
    sides = [f"x, ν = {found.nu.iloc[0]:g}, ε = {level(e)}" for e in found.epsilon.unique()]
    style.label_grid(axes, found.problem.unique(), sides, "entry")
    style.legend(figure, {labels.get(name, "x†"): look for name, look in looks.items()})
    return figure


def draw(name: str, tables: Tables, labels: Labels) -> Figure:
    return {
        "bands": lambda: bands_figure(tables["comparison"], labels),
        "digits": lambda: digits_figure(tables["comparison"], tables["errata"], labels),
        "decay": lambda: decay_figure(tables["decay"]),
        "model": lambda: model_figure(tables["operators"], tables["regularizing"]),
        "rates": lambda: rates_figure(tables["rates"]),
        "steps": lambda: steps_figure(tables["steps"], tables["bounds"]),
        "truncation": lambda: truncation_figure(tables["truncation"]),
        "reconstructions": lambda: reconstructions_figure(tables["reconstructions"], labels),
    }[name]()
