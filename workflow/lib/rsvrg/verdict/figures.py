"""Each of the verdict's pictures by name, and the one of the reconstructions."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from rsvrg.config.settings import main_methods
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.page import Labels, Tables
from rsvrg.render.style import by_problem
from rsvrg.verdict.numbers import figures as numbers
from rsvrg.verdict.theory import figures as theory


def reconstructions_figure(found: pd.DataFrame, labels: Labels) -> Figure:
    figure, axes = style.panels(found.epsilon.nunique(), found.problem.nunique(), 1.5)
    looks: dict[str, dict[str, Any]] = {"truth": {"color": "0.8", "linewidth": 3.5}}
    looks |= dict(reversed(style.method_styles(main_methods(labels)).items()))
    looks = {name: look for name, look in looks.items() if name in set(found.method)}
    for ax, rows in by_problem(found, "epsilon", axes):
        for name, look in looks.items():
            ax.plot(rows.entry[rows.method == name], rows.x[rows.method == name], **look)
    sides = [f"x, ν = {found.nu.iloc[0]:g}, ε = {level(e)}" for e in found.epsilon.unique()]
    style.label_grid(axes, found.problem.unique(), sides, "entry")
    style.legend(figure, {labels.get(name, "x†"): look for name, look in looks.items()})
    return figure


def draw(name: str, tables: Tables, labels: Labels) -> Figure:
    return {
        "bands": lambda: numbers.bands_figure(tables["comparison"], labels),
        "digits": lambda: numbers.digits_figure(tables["comparison"], tables["errata"], labels),
        "decay": lambda: theory.decay_figure(tables["decay"]),
        "model": lambda: theory.model_figure(tables["distances"]),
        "gain": lambda: theory.gain_figure(tables["gain"]),
        "rates": lambda: theory.rates_figure(tables["model_rates"]),
        "steps": lambda: theory.steps_figure(tables["steps"], tables["bounds"]),
        "truncation": lambda: theory.truncation_figure(tables["truncation"]),
        "reconstructions": lambda: reconstructions_figure(tables["reconstructions"], labels),
    }[name]()
