"""The contest's figures show the data of their tables."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba

from rsvrg.contest.figures import RATIO_CAP, race_figure, rules_figure

LABELS = {"rsvrg": "rSVRG", "svrg": "SVRG", "sgd": "SGD", "mine": "Mine"}


def run(method, errors, stop, svd="none", set_up=0.0, reason="discrepancy", draw=0):
    """A run on the problem "p", with a check at each epoch from 0."""
    checks = pd.DataFrame({"epoch": np.arange(len(errors)), "error": errors})
    return checks.assign(
        seconds=set_up + checks.epoch / 10,
        stop=checks.epoch == stop,
        reason=reason,
        uses_true_solution=reason == "minimum",
        problem="p",
        method=method,
        svd=svd,
        draw=draw,
    )


def legend_of(figure):
    """The colour of each entry, by its text."""
    (legend,) = figure.legends
    entries = zip(legend.get_texts(), legend.get_lines(), strict=True)
    return {text.get_text(): to_rgba(line.get_color()) for text, line in entries}


@pytest.mark.parametrize(("against", "axis_label"), [("epoch", "epochs"), ("seconds", "seconds")])
def test_the_race_figure_draws_each_curve_and_its_stop(against, axis_label):
    shown = {
        "rSVRG": run("rsvrg", [1, 0.5, 0.2], stop=2, svd="randomized", set_up=2),
        "SVRG": run("svrg", [1, 0.4, 0.1, 0.3], stop=2, reason="minimum"),
        "Mine": run("mine", [1, 2, 9], stop=2, reason="diverged"),
    }
    hidden = [
        run("rsvrg", [1, 0.6, 0.3], stop=2, svd="exact", set_up=5),  # It has the slower SVD.
        run("svrg", [1, 0.7], stop=1, draw=1),
        run("sgd", [1, 0.8], stop=1),
    ]
    other_problem = run("svrg", [1, 0.9], stop=1).assign(problem="q")
    figure = race_figure(pd.concat([*shown.values(), *hidden, other_problem]), against, LABELS)

    assert [ax.get_title() for ax in figure.axes] == ["p", "q"]
    ax = figure.axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == (axis_label, "error")
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.get_ylim()[0] < 0.1 < 1 < ax.get_ylim()[1]

    legend = legend_of(figure)
    assert "SGD" not in legend
    curves, stops = ax.lines[::2], ax.lines[1::2]
    for (label, rows), curve, stop in zip(shown.items(), curves, stops, strict=True):
        points = rows.loc[rows[against] > 0, [against, "error"]]
        np.testing.assert_array_equal(curve.get_xydata(), points)
        is_marked = rows.stop & (rows.reason != "diverged")
        np.testing.assert_array_equal(stop.get_xydata(), points.loc[is_marked])
        assert to_rgba(curve.get_color()) == to_rgba(stop.get_color()) == legend[label]
    assert [stop.get_marker() for stop in stops[:2]] == ["o", "*"]

    # Against the clock, a band ends where rSVRG has its SVD and takes its first step.
    band_ends = [band.get_bbox().x1 for band in ax.patches]
    assert band_ends == pytest.approx([2] if against == "seconds" else [])


def test_the_rules_figure_draws_the_quartiles_and_range_of_each_rule():
    ratios = {
        ("p", "auto"): [1, 2, 3, 4, 50],
        ("p", "gcv"): [5, 6, 7, 8, 1e9],
        ("q", "auto"): [1.5, 2.5, 3.5, 4.5, 9],
    }
    scores = pd.concat(
        pd.DataFrame({"problem": problem, "rule": rule, "ratio": values})
        for (problem, rule), values in ratios.items()
    )
    figure = rules_figure(scores)

    (ax,) = figure.axes
    assert ax.get_yscale() == "log"
    ticks = {tick.get_text(): tick.get_position()[0] for tick in ax.get_xticklabels()}
    legend = legend_of(figure)
    colors = {"auto": legend["auto (default)"], "gcv": legend["GCV"]}

    for ((problem, rule), values), box in zip(ratios.items(), ax.patches, strict=True):
        extent = box.get_path().get_extents()
        centre = extent.intervalx.mean()
        assert abs(centre - ticks[problem]) < 0.5
        assert box.get_facecolor() == colors[rule]
        assert (extent.y0, extent.y1) == (values[1], values[3])

        # Of five values, the whiskers and the median of a box mark every one.
        heights = set()
        for line in ax.lines:
            if len(line.get_xdata()) and np.isclose(np.mean(line.get_xdata()), centre):
                heights.update(line.get_ydata())
        assert heights == {min(value, RATIO_CAP) for value in values}
