"""The verdict's headline counts on small tables whose answer is known, and the reference page."""

import numpy as np
import pandas as pd
import pytest
from harness import ROOT
from recorded import LABELS, REFERENCE, assert_recorded, assert_same, drawn, reference_tables

from rsvrg.render.page import Bullets, Heading, as_markdown
from rsvrg.render.report import report_opening
from rsvrg.study.digits import read_published
from rsvrg.verdict import scope
from rsvrg.verdict.claims import page as claims
from rsvrg.verdict.claims.grades import judge
from rsvrg.verdict.figures import draw
from rsvrg.verdict.numbers import page as numbers
from rsvrg.verdict.page import verdict_page
from rsvrg.verdict.theory import page as theory
from rsvrg.verdict.theory.slopes import fit_decay, fit_slopes
from rsvrg.verdict.theory.statements import statements

STORED = reference_tables("verdict")
CELL = {"problem": "p", "nu": 0.5, "epsilon": 0.01, "method": "sgd", "quantity": "e_star"}


def about_numbers(rarer=1, **tables):
    comparison = pd.DataFrame(CELL | {"likely_misprint": [True] + [False] * 9})
    outside = pd.DataFrame({"outside": [9] * rarer + [2] * (20 - rarer), "authors": [9, 5] * 10})
    tables = {name: pd.DataFrame(table) for name, table in tables.items()}
    return list(numbers.answer({"comparison": comparison, "outside": outside} | tables, LABELS))


def test_the_count_of_digits_and_the_misstated_settings():
    errata = {"kind": ["unexplained", "misprint", "misprint"]}
    settings = {"problem": list("ppqq"), "c1_low": [1, 3, 1, 2], "c1_high": [2, 4, 3, 4]}
    settings |= {
        "shortest": [50, 60, 60, 60],
        "longest": [60, 60, 60, 2e5],
        "past_limit": [0, 0, 0, 1],
    }
    assert about_numbers(errata=errata, settings=settings)[:2] == [
        "7 of the paper's 10 values come out to every printed digit on its authors' random "
        "numbers. The others are: 2 misprinted, 1 unexplained.",
        "The paper misstates its settings: c₁ is not fixed for p; the run lengths vary by cell and "
        "method, from 50 to 200,000 epochs, and in places pass its limit of 1e5.",
    ]
    assert about_numbers(errata=errata, settings=settings | {"past_limit": 0})[1].endswith(
        "epochs."
    )
    sound = settings | {"c1_high": 9, "shortest": 60, "longest": 60}
    whole, _ = about_numbers(errata={"kind": []}, settings=sound)
    assert whole.startswith("10 of the paper's 10 values")
    assert whole.endswith("numbers.")


@pytest.mark.parametrize(("rarer", "word"), [(1, "an"), (2, "not an")])
def test_a_draw_is_unusual_if_one_in_twenty_of_ours_is_as_far_out(rarer, word):
    assert about_numbers(rarer) == [
        "This study runs on draws of our own, so its digits are not the paper's. Exponents that "
        "look misprinted: p 0.5 1e-2 SGD e*.",
        f"The authors' draw is {word} unusual one. Against the bands of 24 other draws it has 7 "
        f"values outside on average. Our draws have 2 to 9, and {rarer} of 20 have as many or "
        "more.",
    ]


def test_the_count_of_claims():
    table = pd.DataFrame(
        {"statement": list("abcdefg"), "source": ["ours"] * 6 + ["published"]}
        | {"grade": ["holds", "holds", "holds", "partly", "fails", "not tested", "holds"]}
        | {"share_of_draws": [1, 0.9, 0.89, 1, 1, 1, 1], "factor_min": 1.0}
        | {"factor_max": [np.nan] * 3 + [2.5] + [np.nan] * 3}
    )
    rough = pd.DataFrame({"step": ["paper", "paper", "bound"], "alike": [True, False, True]})
    rest = ". Only partly true: d (the factor is 1.0 to 2.5). Not true: e."
    assert list(claims.answer({"claims": table, "rough": rough})) == [
        f"3 of 5 empirical claims hold, 2 of them also on at least 90% of other draws{rest} At low "
        "regularity SVRG matches Landweber in 1 of 2 cells at the paper's step, 1 of 1 cells at C̄₀."
    ]
    undrawn = {"claims": table.drop(columns="share_of_draws")}
    assert list(claims.answer(undrawn)) == [f"3 of 5 empirical claims hold{rest}"]


def test_a_claim_on_one_cell_is_graded_and_one_on_none_is_not():
    one = read_published(ROOT / "config/published.csv")[:4]
    *_, table = claims.section({"claims": judge({"ours": one, "published": one[:0]})})
    assert table.rows[1][2:] == ["holds (1/1)", "–", "–"]


def test_the_count_of_the_theorys_tests():
    grades = ["agrees", "agrees", "agrees in part", "contradicted", "not tested"]
    table = pd.DataFrame({"statement": list("abcde"), "grade": grades, "finding": "it grows"})
    bounds = pd.DataFrame({"c0": [6, 40], "bound_in_mean": [2, 4]})
    count, steps = theory.answer({"statements": table, "bounds": bounds})
    assert count == (
        "2 of 4 tests of the theory agree with it. In part: c. Numerically contradicted: d, "
        "where it grows."
    )
    assert "their steps are 3 to 10 times" in steps


def test_the_reference_page_is_what_its_tables_say():
    assert (
        as_markdown(verdict_page(STORED, LABELS, []))
        == (REFERENCE / "verdict/README.md").read_text()
    )
    declined = verdict_page({"claims": STORED["claims"]}, LABELS, ["a", "b"])
    assert declined[1].items[0] == "No comparison with the published numbers: a; b."
    assert len(declined[1].items) == 2


def test_the_reference_grades_follow_from_its_experiments():
    assert_same(fit_slopes(STORED["rates"]), STORED["slopes"])
    assert_same(fit_decay(STORED["decay"]), STORED["decay_slopes"])
    assert_same(statements(STORED), STORED["statements"])
    ours = judge({"published": read_published(ROOT / "config/published.csv")})
    assert_same(ours, STORED["claims"].query("source == 'published'")[ours.columns])


@pytest.mark.parametrize("name", scope.FIGURES)
def test_a_figure_shows_the_recorded_points(name):
    cells = pd.MultiIndex.from_product(
        [["p", "q"], [0.5], [0.01, 0.05], ["truth", "sgd"], range(3)],
        names=["problem", "nu", "epsilon", "method", "entry"],
    )
    found = cells.to_frame(index=False).assign(x=np.arange(24.0))
    assert_recorded(
        f"figure_{name}", drawn(draw(name, STORED | {"reconstructions": found}, LABELS))
    )


def test_the_report_opens_with_the_answer_alone(tmp_path):
    blocks = [Heading("Title", 1), Bullets(["{{ 7 * 7 }} <b>"]), Heading("Evidence"), "more"]
    text = report_opening(blocks, tmp_path)
    assert text.startswith(".. raw:: html\n\n   <style>")
    assert text.endswith("<h1>Title</h1> <ul><li>{{ 7 * 7 }} &lt;b&gt;</li></ul></div>\n\n")
