"""Users' labels: printed as written, told apart, and inside the picture."""

import pandas as pd
import pytest
from matplotlib.colors import to_hex

from rsvrg.config.settings import MethodFacts
from rsvrg.render.convergence import convergence_figure
from rsvrg.render.markup import latex


def test_greek_letters_print_as_letters():
    assert latex("αβγηλμωΩ") == "".join(
        f"$\\{name}$" for name in "alpha beta gamma eta lambda mu omega Omega".split()
    )
    assert "U+" not in latex(
        "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)]))
    )


def test_latin_letters_print_as_letters():
    assert latex("ßØł") == r"\ss{}\O{}\l{}"
    assert latex("Čř") == latex("C\u030cr\u030c") == r"\v{C}\v{r}"
    assert "U+" not in latex("æœåçğıőāżșąę 20 °C")


@pytest.mark.parametrize("problems", [1, 3])
def test_a_dozen_long_labels_differ_in_colour_and_stay_inside(problems):
    names = ["sgd", "rsvrg", *(f"own{number}" for number in range(12))]
    methods = {
        name: MethodFacts(f"{name} with a long label, momentum=0.125", True, False, "minimum")
        for name in names
    }
    curves = pd.DataFrame(
        {"problem": f"a_problem_with_a_very_long_name_indeed_and_some_more_{p}", "method": name}
        | {"nu": 0, "epsilon": 0.01, "epoch": k, "error": 1 / k, "status": "ok"}
        for p in range(problems)
        for name in names
        for k in (1, 2)
    )
    figure = convergence_figure(curves, curves, methods)
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert len({to_hex(line.get_color()) for line in legend.get_lines()}) == len(names)
    boxes = [part.get_window_extent() for part in (legend, *(ax.title for ax in figure.axes))]
    for number, box in enumerate(boxes):
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
        assert not box.count_overlaps(boxes[:number])
