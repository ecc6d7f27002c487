"""Draw any of the verdict's figures by its name. The one of the reconstructions is made here."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from rsvrg.config.settings import MethodFacts
from rsvrg.render import style
from rsvrg.render.markup import level
from rsvrg.render.method_styles import variant_styles
from rsvrg.render.page import Tables
from rsvrg.render.style import by_problem
from rsvrg.verdict.numbers import figures as numbers
from rsvrg.verdict.theory import figures as theory


def draw(name: str, tables: Tables, methods: Mapping[str, MethodFacts]) -> Figure:
    """Draw one figure.

    Parameters
    ----------
    name : str
        A key of `scope.FIGURES`.
    tables : mapping
        The verdict's tables by name. Only those that the figure shows are needed.
    methods : mapping of str to MethodFacts
        The study's methods, by name.

    Returns
    -------
    Figure
    """
    labels = {name: method.label for name, method in methods.items()}
    drawings = {
        "bands": lambda: numbers.bands_figure(tables["comparison"], labels),
        "digits": lambda: numbers.digits_figure(tables["comparison"], tables["errata"], labels),
        "decay": lambda: theory.decay_figure(tables["decay"]),
        "model": lambda: theory.model_figure(tables["distances"]),
        "gain": lambda: theory.gain_figure(tables["gain"]),
        "rates": lambda: theory.rates_figure(tables["model_rates"]),
        "steps": lambda: theory.steps_figure(
            tables["steps"], tables["bounds"], tables["stability"]
        ),
        "truncation": lambda: theory.truncation_figure(tables["truncation"]),
        "reconstructions": lambda: reconstructions_figure(tables["reconstructions"], methods),
    }
    return drawings[name]()


def reconstructions_figure(table: pd.DataFrame, methods: Mapping[str, MethodFacts]) -> Figure:
    """Draw each method's solution over x†, with a panel for each problem and noise level."""
    figure, axes = style.panels(table.epsilon.nunique(), table.problem.nunique(), height=1.5)

    # The truth is drawn first and the first method last, so that this method lies on top.
    styles = {"truth": style.TRUTH}
    styles.update(reversed(variant_styles(methods).items()))
    present = set(table.method)
    styles = {name: line for name, line in styles.items() if name in present}

    for ax, rows in by_problem(table, "epsilon", axes):
        for name, line in styles.items():
            solution = rows[rows.method == name]
            ax.plot(solution.entry, solution.x, **line)

    nu = table.nu.iloc[0]
    row_labels = [f"x, ν = {nu:g}, ε = {level(epsilon)}" for epsilon in table.epsilon.unique()]
    style.label_grid(axes, table.problem.unique(), row_labels, "entry")
    labels = {name: method.label for name, method in methods.items()}
    style.legend(figure, {labels.get(name, "x†"): line for name, line in styles.items()})
    return figure
