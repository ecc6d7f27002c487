"""Each of the verdict's figures shows its table's data, in the right panel."""

import numpy as np
import pandas as pd
import pytest
from recorded import LABELS, reference_tables

from rsvrg.config.variants import default_variant
from rsvrg.render import style
from rsvrg.verdict.figures import draw

STORED = reference_tables("verdict")
METHODS = {name: default_variant(name).facts for name in LABELS}


def panels(name, scales, tables=STORED):
    """The figure's axes, row by row. All have these scales."""
    axes = draw(name, tables, METHODS).axes
    assert {(ax.get_xscale(), ax.get_yscale()) for ax in axes} == {scales}
    return axes


def legend(ax):
    """The legend's line for each of its labels."""
    [box] = ax.figure.legends
    labels = [text.get_text() for text in box.get_texts()]
    return dict(zip(labels, box.legend_handles, strict=True))


def look(line):
    return line.get_color(), line.get_linestyle(), line.get_marker()


def lines(ax, label):
    """The lines of a panel that look like this entry of the legend."""
    entry = legend(ax)[label]
    return [line for line in ax.lines if look(line) == look(entry)]


def assert_shows(ax, label, y, x=None):
    [line] = lines(ax, label)
    np.testing.assert_allclose(line.get_ydata(), y)
    if x is not None:
        np.testing.assert_allclose(line.get_xdata(), x)


def slopes(ax, label):
    logarithms = [np.log(line.get_xydata()) for line in lines(ax, label)]
    return [np.polyfit(*points.T, 1)[0] for points in logarithms]


def by_title(axes, table):
    """Each panel of one row, with the table's rows for the problem in its title."""
    assert [ax.get_title() for ax in axes] == list(table.problem.unique())
    return [(ax, table[table.problem == ax.get_title()]) for ax in axes]


def test_the_rates_are_drawn_with_their_promised_slopes():
    axes = panels("rates", ("log", "log"))
    assert [ax.get_title() for ax in axes] == ["rSVRG", "SVRG"]
    for ax, series in zip(axes, ["rsvrg_small_step", "svrg_small_step"], strict=True):
        for nu, rows in STORED["model_rates"].query(f"series == '{series}'").groupby("nu"):
            assert_shows(ax, f"ν = {nu:g}", rows.error, x=rows.delta)
        assert slopes(ax, "the promised slope") == pytest.approx([1 / 3, 1 / 2, 3 / 5, 2 / 3])


def test_the_decay_is_that_of_the_smoothest_solution_on_exact_data():
    table = STORED["decay"].query("nu == 1 and epsilon == 0")
    for ax, rows in by_title(panels("decay", ("log", "log")), table):
        large, small = (rows[rows.series == series] for series in ("svrg", "svrg_small_step"))
        assert_shows(ax, "error at the paper's step", large.error, x=large.step)
        assert_shows(ax, "error at the theorem's bound", small.error, x=small.step)
        assert_shows(ax, "error of the mean at the theorem's bound", small.bias, x=small.step)
        assert slopes(ax, "the theorem's slope") == pytest.approx([-0.5])


def test_the_counterexamples_show_limits_and_runs_under_both_conditions():
    cases = [("Remark 3.2", 0.5, 1 / 2), ("Corollary 2.2", 1, 2 / 3)]
    for ax, (statement, nu, slope) in zip(panels("model", ("log", "log")), cases, strict=True):
        assert f"{statement}, ν = {nu}" in ax.get_title()
        table = STORED["distances"].query(f"statement == '{statement}' and nu == {nu}")
        circles = {line.get_color(): line for line in ax.lines if line.get_marker() == "o"}
        for form, rows in table.groupby("form"):
            label = f"the {form} conditions"
            assert_shows(ax, label, rows.error, x=rows.delta)
            runs = circles[legend(ax)[label].get_color()]
            np.testing.assert_allclose(runs.get_ydata(), rows.iterated)
        assert slopes(ax, "the promised slope") == pytest.approx([slope])


def test_the_gain_is_drawn_at_both_steps_with_lines_at_1_and_10():
    for ax, rows in by_title(panels("gain", ("linear", "log")), STORED["gain"]):
        assert_shows(ax, "SVRG at the paper's step", rows.gain[rows.step == "paper"])
        assert_shows(ax, "SVRG at the theorem's bound", rows.gain[rows.step == "bound"])
        guides = [line for line in ax.lines if line.get_color() == style.GUIDE["color"]]
        assert [line.get_ydata()[0] for line in guides] == [1, 10]


def test_the_steps_are_drawn_as_multiples_of_the_bound_up_to_the_limit():
    for ax, bounds in by_title(panels("steps", ("log", "log")), STORED["bounds"]):
        [bound] = bounds.itertuples()
        cells = STORED["steps"].query(f"problem == '{bound.problem}' and nu == 1")
        medians = (cells.e_star / cells.landweber).groupby(cells.c0).median()
        assert_shows(ax, "ν = 1", medians, x=medians.index / bound.bound_in_mean)
        [limit] = lines(ax, "the limit of stability")
        step = STORED["stability"].set_index("problem").limit[bound.problem] * bound.c
        assert limit.get_xdata()[0] == pytest.approx(step / bound.bound_in_mean)
        [paper_step] = lines(ax, "the paper's step")
        assert paper_step.get_xdata()[0] == pytest.approx(bound.c0 / bound.bound_in_mean)


def test_the_truncation_curves_have_a_ring_at_the_papers_choice():
    axes = panels("truncation", ("linear", "log"))
    groups = [rows for _, rows in STORED["truncation"].groupby(["nu", "problem"], sort=False)]
    groups.sort(key=lambda rows: rows.nu.iloc[0])
    for ax, rows in zip(axes, groups, strict=True):
        cell, chosen = rows[rows.epsilon == 0.01], rows[rows.a_priori]
        assert_shows(ax, "ε = 1e-2", cell.error, x=cell.truncation)
        assert_shows(ax, "the a priori J", chosen.error, x=chosen.truncation)
        assert chosen.error.between(*ax.get_ylim()).all()


def test_the_bands_show_each_published_value_inside_or_outside():
    table = STORED["comparison"]
    axes = np.reshape(panels("bands", ("linear", "log")), (-1, table.problem.nunique()))
    columns = table.groupby(["method", "quantity"], sort=False)
    for row_of_axes, ((method, _), column) in zip(axes, columns, strict=True):
        assert row_of_axes[0].get_ylabel().startswith(LABELS[method])
        for ax, (_, rows) in zip(row_of_axes, column.groupby("problem", sort=False), strict=True):
            assert_shows(ax, "published, inside", rows.published[rows.inside])
            assert_shows(ax, "published, outside", rows.published[~rows.inside])
            assert_shows(ax, "ours", rows.ours)
            ends = np.array(ax.collections[0].get_segments())[:, :, 1]
            np.testing.assert_allclose(ends, rows[["low", "high"]])


def test_each_published_value_has_one_mark_and_each_erratum_a_cross_in_its_column():
    errata, symbols = STORED["errata"], {"e_star": "e*", "k_star": "k*", "e_limit": "lim e"}
    axes = panels("digits", ("linear", "linear"))
    columns = [label.get_text() for label in axes[0].get_yticklabels()]
    for ax, rows in by_title(axes, STORED["comparison"]):
        marks = np.vstack([line.get_xydata() for line in ax.lines])
        assert len(np.unique(marks, axis=0)) == len(marks) == len(rows)
        [crosses] = lines(ax, f"differs ({len(errata)})")
        wrong = errata[errata.problem == ax.get_title()]
        wanted = wrong.method.map(LABELS) + " " + wrong.quantity.map(symbols)
        assert sorted(columns[height] for height in crosses.get_ydata()) == sorted(wanted)


def test_each_reconstruction_is_drawn_with_the_truth():
    index = pd.MultiIndex.from_product(
        [["p", "q"], [0.5], [0.01, 0.05], ["truth", "sgd"], range(3)],
        names=["problem", "nu", "epsilon", "method", "entry"],
    )
    table = index.to_frame(index=False).assign(x=np.arange(24.0))
    axes = panels("reconstructions", ("linear", "linear"), {"reconstructions": table})
    for ax, (_, rows) in zip(axes, table.groupby(["epsilon", "problem"]), strict=True):
        assert_shows(ax, "x†", rows.x[rows.method == "truth"], x=range(3))
        assert_shows(ax, "SGD", rows.x[rows.method == "sgd"], x=range(3))
