"""The verdict's opening on small tables whose answer is known, and the reference page."""

import re

import numpy as np
import pandas as pd
import pytest
from harness import ROOT
from recorded import LABELS, REFERENCE, assert_same, reference_tables

from rsvrg.render.page import Entries, Entry, as_html, as_markdown
from rsvrg.render.report import report_opening
from rsvrg.study.digits import read_published
from rsvrg.verdict.claims import gain
from rsvrg.verdict.claims import page as claims
from rsvrg.verdict.claims.grades import judge
from rsvrg.verdict.numbers import page as numbers
from rsvrg.verdict.page import answer, verdict_page
from rsvrg.verdict.theory import corrections as missing_term
from rsvrg.verdict.theory import page as theory
from rsvrg.verdict.theory.least_errors import accurate_steps
from rsvrg.verdict.theory.slopes import fit_decay, fit_distances, fit_slopes
from rsvrg.verdict.theory.statements import statements

STORED = reference_tables("verdict")
CELL = {"problem": "p", "nu": 0.5, "epsilon": 0.01, "method": "sgd", "quantity": "e_star"}


def test_the_wrong_values_and_the_misstated_settings():
    def entries(**changes):
        settings = {"problem": list("ppqq"), "nu": [0, 1] * 2, "c1_low": [1, 3, 1, 2]}
        settings |= {
            "c1_high": [2, 4, 3, 4],
            "longest": [60, 60, 60, 2e5],
            "past_limit": [0, 1] * 2,
            "loops_at_limit": [0, 1, 0, 0],
        }
        errata = CELL | {"kind": ["unexplained", "misprint", "misprint"], "published": 1.0}
        claims = {"claim": list("aabb"), "source": ["ours", "published"] * 2, "cells": 1}
        cells = {"problem": "p", "nu": [0, 1, 1, 1], "epsilon": [1, 1, 2, 3]}
        tables = {
            "comparison": CELL | {"quantity": ["k_star"] * 10, "published": range(10)},
            "errata": errata | {"ours": [1.09, 1.11, 0.1]},
            "settings": settings | changes,
            "claims": claims | {"grade": ["holds"] * 3 + ["fails"], "papers_cells": True},
            "fixed_c1": cells
            | {"c1": [2, 1, 1, 1], "c1_fixed": 2, "e_limit": [1, 1, 2, 4], "landweber": 3}
            | {"e_limit_fixed": [1, 4, 1, 5]},
            "gain": cells | {"step": "paper", "e_star": 8},
        }
        return list(numbers.corrections({k: pd.DataFrame(v) for k, v in tables.items()}, LABELS))

    c1, values, lengths = entries()
    assert values.title == "3 of the 10 published values differ from ours."
    assert values.parts["Where"] == "The tables: 2 misprinted, 1 unexplained."
    assert values.parts["Right"] == "We get 1.11e0, 1.00e-1."
    assert values.parts["Follows"].startswith("1 of the paper's claims")
    assert c1.parts["Right"] == (
        "On p the printed limits need c₁ ≥ 3.00 at ν = 1, but c₁ ≤ 2.00 at ν = 0."
    )
    assert c1.parts["Follows"].endswith(
        "divide c₁ by 2, at ν = 1 alone. Without that, 2 of the 3 limits there get worse, and 1 "
        "fall behind Landweber's error. The largest gain among them, 8.0, becomes 2.0, and the "
        "largest is then 8.0."
    )
    assert entries(loops_at_limit=[0, 1] * 2)[2].parts["Right"].endswith("a slip of units.")
    assert lengths.parts["Right"].startswith("2 of the run lengths")
    assert lengths.parts["Right"].endswith("200,000 epochs.")
    assert len(entries(c1_high=9, past_limit=0)) == 1


@pytest.mark.parametrize(("rarer", "word"), [(1, "is"), (2, "is not")])
def test_a_draw_is_unusual_if_one_in_twenty_of_ours_is_as_far_out(rarer, word):
    comparison = pd.DataFrame(CELL | {"likely_misprint": [True] + [False] * 9})
    outside = pd.DataFrame({"outside": [9] * rarer + [2] * (20 - rarer), "authors": [9, 5] * 10})
    digits, noise = numbers.holds({"comparison": comparison, "outside": outside}, LABELS)
    assert digits.endswith("look misprinted: SGD e*, p, ν = 0.5, ε = 1e-2.")
    assert noise.startswith(f"The authors' noise {word} unusual: {rarer} of 20 other draws")


def test_a_claim_is_a_correction_or_holds_and_one_that_we_arranged_is_neither():
    ours = pd.DataFrame(
        {"claim": list("abcdefgh"), "grade": ["holds"] * 5 + ["partly", "fails", "not tested"]}
        | {"share_of_draws": [0.9, 0.89] + [1] * 6, "factor_median": [2.5] + [np.nan] * 7}
        | {"source": "ours", "passed": 3, "cells": 9, "detail": "where", "test": "t"}
    )
    ours = ours.assign(statement=ours.claim, by_construction=ours.claim == "d")
    ours["our_step"] = ours.claim == "e"
    ours = ours.assign(hangs_on_share=ours.claim.isin(["b", "f"]), share_needed=0.25)
    bound = ours.assign(source="bound", grade=ours.grade.mask(ours.claim == "c", "partly"))
    tables = {"claims": pd.concat([ours, bound.assign(passed=[3] * 5 + [8, 3, 3])])}
    assert list(claims.holds(tables)) == [
        "a (3 of 9), with a median factor of 2.5.",
        "b (3 of 9, which hangs on our asking for 25%), though on only 89% of other noise draws.",
        "These hold at the paper's step, but not with SVRG at C̄₀: c (3 of 9).",
    ]
    [partly] = claims.qualifications(tables)
    [false] = claims.corrections(tables)
    assert (partly.title, false.title) == ("True in some settings: f.", "Not true: g.")
    assert false.parts["Found"] == "It is so in 3 of 9 settings (where)."
    assert partly.parts["Found"].endswith("is 33%, so the grade hangs on our asking for 25%.")
    assert partly.parts["Follows"].startswith("With SVRG at C̄₀ it is so in 8.")
    assert "C̄₀" not in false.parts["Follows"]


@pytest.mark.parametrize(("small", "found"), [([10, 2, 1, 1], True), ([10, 10, 1, 1], False)])
def test_the_gain_is_blamed_on_the_step_only_if_the_small_step_takes_it_away(small, found):
    cells = pd.DataFrame({"problem": "p", "nu": range(4), "epsilon": 0.1, "status": "ok"})
    at_bound = cells.assign(e_star=2.0 * np.array(small), k_star=600, landweber=2, e_limit=2)
    svrg = cells.assign(method="svrg", e_star=[18, 20, 40, 80], k_star=1)
    summary = pd.concat([svrg, svrg.assign(method="rsvrg", k_star=20)])
    at_bound = at_bound.assign(multiple=1, k_target=[10, 40, 80, np.inf])
    sweep = pd.concat([at_bound, at_bound.assign(multiple=2, e_star=99)])
    tables = {"gain": gain.both_steps(sweep, summary)}
    tables["bounds"] = pd.DataFrame({"c0": [6, 40], "bound_in_mean": [2, 4]})
    entries = [" ".join(entry.parts.values()) for entry in gain.qualifications(tables)]
    assert len(entries) == found
    for words in ("in 3 of 4", "3 to 10 times", "so in 1,", "from 15.0 to 1.5", "3.0 times as"):
        assert all(words in entry for entry in entries)
    assert all("quicker in 1 settings, and does not get there in 1." in entry for entry in entries)


def test_a_claim_on_one_cell_is_graded_and_one_on_none_is_not():
    one = read_published(ROOT / "config/published.csv")[:4]
    *_, table = claims.section({"claims": judge({"ours": one, "published": one[:0]})})
    assert [row[2:] for row in table.rows[1:3]] == [["1/1", *"–––"], ["holds (1/1)", *"–––"]]


def test_the_theorys_corrections_follow_its_grades():
    table = STORED["statements"]
    sound = STORED | {"statements": table.assign(grade="agrees")}
    assert missing_term.corrections(sound) == {}
    assert len(missing_term.corrections(STORED)) == 4
    assert list(theory.holds({"statements": table.assign(grade="undecided")})) == []


def test_the_readme_quotes_the_reference_tables():
    readme = " ".join((ROOT / "README.md").read_text().split())
    limits = STORED["stability"].limit
    gains = STORED["gain"].groupby("step").gain.median()
    on_shaw = STORED["gain"].query("step == 'bound' and problem == 'shaw'").gain
    assert f"from {limits.min():.2f}/L to {limits.max():.2f}/L" in readme
    assert f"falls from {gains['paper']:.1f} to {gains['bound']:.1f}" in readme
    assert f"in {(on_shaw < 1).sum()} of the 16 settings on shaw" in readme


def test_the_reference_page_is_what_its_tables_say():
    page = verdict_page(STORED, LABELS, [])
    assert as_markdown(page) == (REFERENCE / "verdict/README.md").read_text()
    links = re.findall(r'href="#(.*?)"', html := as_html(page[:-1], REFERENCE / "verdict"))
    assert len(links) == len(page[3].items) + len(page[5].items)
    assert all(f'id="{link}"' in html for link in links)


def test_a_study_of_another_protocol_corrects_only_the_theory():
    _, _, reason, _, _, entries, _, holding, *_ = answer(STORED, LABELS, ["a", "b"])
    assert reason.startswith("No comparison with the published numbers: a; b.")
    assert entries.items == list(missing_term.corrections(STORED).values())
    assert holding.items == list(theory.holds(STORED))
    assert "finds none" in as_markdown(verdict_page({"claims": STORED["claims"]}, LABELS, ["a"]))


def test_a_few_of_the_papers_cells_correct_no_claim():
    subset = STORED | {"claims": STORED["claims"].assign(papers_cells=False)}
    few, whole = (as_markdown(answer(tables, LABELS, [])) for tables in (subset, STORED))
    for words in ("tenfold", "True in some settings", "judged otherwise", "fewer epochs"):
        assert (words in few, words in whole) == (False, True)
    assert "published values differ" in few


def test_the_reference_grades_follow_from_its_experiments():
    assert_same(fit_slopes(pd.concat([STORED["rates"], STORED["model_rates"]])), STORED["slopes"])
    assert_same(fit_distances(STORED["distances"]), STORED["distance_slopes"])
    assert_same(fit_decay(STORED["decay"]), STORED["decay_slopes"])
    assert_same(accurate_steps(STORED["steps"]), STORED["accurate_steps"])
    assert_same(statements(STORED), STORED["statements"])
    ours = judge({"published": read_published(ROOT / "config/published.csv")})
    assert_same(ours, STORED["claims"].query("source == 'published'")[ours.columns])


def test_the_reports_opening_keeps_text_as_text_and_has_no_dead_link(tmp_path):
    entry = Entry("{{ 7 * 7 }}", {"Where": "<b>"}, "Evidence")
    text = report_opening([Entries([entry])], tmp_path)
    assert text.startswith(".. raw:: html\n\n   <style>")
    assert text.endswith("<li><b>{{ 7 * 7 }}</b><br><i>Where:</i> &lt;b&gt;</li></ol></div>\n\n")
