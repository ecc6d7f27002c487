"""The tables and figures that compare methods."""

import re
import subprocess
from itertools import product

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, need
from matplotlib.colors import to_hex

from rsvrg.config.load import load_config
from rsvrg.config.variants import variants
from rsvrg.render.best_table import BestTable
from rsvrg.render.convergence import convergence_figure
from rsvrg.render.markdown_table import markdown_table
from rsvrg.render.method_styles import variant_styles
from rsvrg.render.reconstructions import reconstruction_figure
from rsvrg.render.sweep import sweep_figure
from rsvrg.render.table_words import Comparison
from rsvrg.render.tables import html_table, latex_table

ENTRIES = {
    "steps": {"method": ["saga", "landweber"], "step_factor": [0.03, 1]},
    "odd": {"method": "sgd", "label": "50% & <b>$x$", "decay": [0, 1]},
}
CHOSEN = variants(load_config(ROOT, [], {"methods": list(ENTRIES), "method_settings": ENTRIES}))
METHODS = {name: variant.facts for name, variant in CHOSEN.items()}
WILD = "steps[method=saga;step_factor=1]"
BEST = "steps[method=landweber;step_factor=1]"


def summary_of(nus=(0,), epsilons=(0.01,)):
    rows = pd.DataFrame(product(nus, epsilons, METHODS), columns=["nu", "epsilon", "method"])
    rows = rows.assign(problem="p", e_star=0.05, e_star_std=0.0123, k_star=123.456, k_star_std=4.56)
    rows = rows.assign(status="ok", is_best=rows.method == BEST)
    rows.loc[rows.method == WILD, ["e_star", "k_star", "status"]] = [np.inf, 1e6, "diverged"]
    return rows


def all_formats(summary, comparison):
    best = BestTable("p", summary, comparison, choosing_draws=10)
    return {
        "tex": latex_table("p", summary, comparison, 1.0),
        "html": html_table("p", summary, comparison),
        "md": markdown_table("p", summary, comparison, 1.0, digits=None),
        "best tex": best.as_latex(),
        "best html": best.as_html(),
    }


def test_every_table_names_the_stops_and_the_test_and_marks_the_best():
    for name, text in all_formats(summary_of(), Comparison(METHODS, 20, 3)).items():
        assert re.search(r"minimum(°|\$\^\\circ)", text), name
        assert not re.search(r"discrepancy(°|\$)", text), name
        for phrase in ("discrepancy", "needs the true solution", "paired t-test", "factor 0.03"):
            assert phrase in text, name
        assert len(re.findall(r"(textbf\{|<b>|\*\*)5\.00e-2", text)) == 1, name
        assert re.search(r"(± |\\pm\$ ?)1\.2e-2", text), name
        assert re.search(r"123\.5.*(± |\\pm\$ ?)4\.6", text), name
        assert not re.search(r"\b(nan|inf)\b|_factor|<b>\$", text), name


@pytest.mark.parametrize("size", ["10pt", "11pt"])
def test_long_tables_keep_every_row_on_the_page(tmp_path, size):
    summary = summary_of(nus=range(3), epsilons=np.arange(1, 33) / 100)
    formats = all_formats(summary, Comparison(METHODS, 20, 3))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass[{size}]{{article}}\usepackage[a4paper,margin=25mm]{{geometry}}"
        rf"\usepackage{{booktabs}}\begin{{document}}{formats['tex']}{formats['best tex']}"
        r"\end{document}"
    )
    command = [need("pdflatex"), "-interaction=nonstopmode", "t"]
    log = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "Overfull" not in log
    assert "too large" not in log
    text = subprocess.check_output([need("pdftotext"), tmp_path / "t.pdf", "-"], text=True)
    assert text.count("5.00e-2") == 2 * (summary.status == "ok").sum()
    assert "continued" in text


def curves_of(summary):
    curves = summary.merge(pd.DataFrame({"epoch": [1, 10, 100, 1000]}), how="cross")
    errors = np.where(curves.method == WILD, 1e-3 * curves.epoch**2.0, curves.epoch**-0.3)
    return curves.assign(error=errors, error_std=0.01)


def colors(figure):
    (legend,) = figure.legends
    entries = zip(legend.get_texts(), legend.get_lines(), strict=True)
    return {text.get_text(): to_hex(line.get_color()) for text, line in entries}


def test_a_method_keeps_its_colour_and_its_label_and_its_variants_differ():
    summary = summary_of()
    in_curves = colors(convergence_figure(summary, curves_of(summary), METHODS))
    in_sweeps = {}
    for entry in ENTRIES:
        varied = {name: one.varied for name, one in CHOSEN.items() if one.entry == entry}
        in_sweeps |= colors(sweep_figure(summary, varied, METHODS))

    families = {label: label.partition(" (")[0] for label in in_curves if " (" in label}
    assert len(families) == len(METHODS)
    assert all(in_curves[label] == in_sweeps[family] for label, family in families.items())
    assert len({in_sweeps[family] for family in families.values()}) == 3
    assert in_sweeps["Landweber"] == "#000000"
    assert len(set(map(str, variant_styles(METHODS).values()))) == len(METHODS)


def test_a_diverged_run_squeezes_nothing_and_is_marked_where_it_leaves():
    summary = summary_of()
    (ax,) = convergence_figure(summary, curves_of(summary), METHODS).axes
    assert ax.get_ylim()[1] < 2
    (mark,) = [line for line in ax.lines if line.get_marker() == "x"]
    assert mark.get_xydata().tolist() == [[100, ax.get_ylim()[1]]]
    assert len(ax.collections) == len(METHODS) - 1  # the bands

    varied = {name: one.varied for name, one in CHOSEN.items() if one.entry == "steps"}
    errors, epochs = sweep_figure(summary, varied, METHODS).axes
    assert errors.get_ylim()[1] < 0.1
    assert epochs.get_ylim()[1] < 200
    marks = [[line.get_marker() for line in ax.lines].count("x") for ax in (errors, epochs)]
    assert marks == [1, 0]
    assert epochs.get_xlabel() == "step factor"


@pytest.mark.parametrize("is_image", [False, True])
def test_each_solution_is_drawn_under_its_own_title(is_image):
    stops = summary_of(epsilons=(0.01, 0.05))
    solutions = np.arange(len(stops))[:, None] * np.ones(9)
    figure = reconstruction_figure(stops, solutions, np.arange(9.0), METHODS, is_image)
    panels = [ax for ax in figure.axes if ax.get_title() != "true solution"]
    for ax, name, x in zip(panels, stops.method, solutions, strict=True):
        assert ax.get_title().replace("\\$", "$").startswith(METHODS[name].label)
        drawn = ax.images[0].get_array().ravel() if is_image else ax.lines[1].get_ydata()
        np.testing.assert_array_equal(drawn, x)
