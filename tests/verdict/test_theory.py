"""The experiments on the theory against answers by hand, and each test against its control."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from recorded import assert_same, reference_tables
from systems import experiment_on

from rsvrg.verdict.moments import exact, sampled
from rsvrg.verdict.theory import decay, missing_term, model, rates
from rsvrg.verdict.theory.experiments import ON_THEIR_OWN
from rsvrg.verdict.theory.slopes import fit_decay, fit_distances, fit_slopes
from rsvrg.verdict.theory.statements import STATEMENTS, statements

DELTA, STORED = np.logspace(-3, 1, 17), reference_tables("verdict")


def slopes(error, **keys):
    keys = {"problem": "p", "nu": 0.5, "series": "svrg", "smoothness": 0.5} | keys
    return fit_slopes(pd.DataFrame(keys | {"delta": DELTA, "error": error})).iloc[0]


def test_a_slope_is_fitted_below_delta_1_alone():
    fit = slopes(np.where(DELTA < 1, 3 * DELTA**0.3, DELTA**5))
    assert [fit.slope, fit.theory, fit.decades, fit.short] == pytest.approx([0.3, 0.5, 2.75, True])
    assert not slopes(DELTA**0.45).short
    assert not slopes(DELTA, smoothness=1).covered


def test_a_series_without_points_keeps_its_row():
    assert np.isnan(slopes(np.nan * DELTA).slope)


def test_decay_is_fitted_over_the_last_two_decades():
    k, keys = np.logspace(1, 6, 21), {"problem": "p", "nu": 1, "series": "svrg", "smoothness": 1}
    error = np.where(k < 1e4, 1 / k, 1e-4 * (k / 1e4) ** -0.3)
    table = pd.DataFrame(keys | {"step": k, "error": error, "epsilon": 0, "landweber_steps": 1})
    assert fit_decay(table).loc[0, ["slope", "decades"]].tolist() == pytest.approx([-0.3, 2])


def without_ties(table):
    """At these δ a threshold equals a singular value, so rounding decides J."""
    return table[~np.log10(table.delta).round(6).isin([-2, -4, -8])]


@pytest.mark.parametrize("name", ON_THEIR_OWN)
def test_the_reference_experiments_come_out_again(name):
    pair = ON_THEIR_OWN[name](), STORED[name]
    assert_same(*(map(without_ties, pair) if name == "operators" else pair))


def test_the_lemma_by_hand():
    scalar, near, cut, same = missing_term.lemma().itertuples()
    assert (scalar.exact, scalar.printed, scalar.corrected) == (-0.5, 0, -0.5)
    assert near.printed_gap > 0.01
    assert max(near.corrected_gap, cut.printed_gap, same.printed_gap) < 1e-14


def test_the_two_by_two_systems_by_hand():
    table = STORED["distances"]
    threshold = table.delta ** (1 / (1 + 2 * table.nu))
    np.testing.assert_allclose(table.error, (table.gap + table.delta) / (2 * threshold), rtol=0.01)
    assert table.conditions_met.all()
    assert (table.gap <= table.delta * (1 + 1e-3))[table.form == "corrected"].all()
    fits = fit_distances(table).query("form == 'printed'").set_index(["statement", "nu"]).slope
    assert fits["Corollary 2.2"].tolist() == pytest.approx([1 / 3, 0.5, 0.4, 1 / 3, 0.5], abs=0.02)
    assert fits["Remark 3.2"].tolist() == pytest.approx([0, 0, 0.2, 1 / 3, 0.5], abs=0.02)
    assert fit_distances(table.assign(conditions_met=table.nu < 1)).nu.max() == 0.75


def test_rsvrg_itself_reaches_the_limits_that_are_judged():
    ran = pd.concat(STORED[name] for name in ("distances", "operators", "counterexample"))
    ran = ran.dropna(subset="iterated")
    assert len(ran) > 50
    np.testing.assert_allclose(ran.iterated, ran.error, rtol=1e-4)


def test_the_gap_is_that_of_the_truncation_that_runs():
    exact = STORED["operators"].query("series == 'exact'")
    assert (exact.gap / np.sqrt(exact.delta)).between(0.5, 1.001).all()


def grades(**changes):
    tables = STORED | changes
    tables["slopes"] = fit_slopes(tables["model_rates"])
    tables["decay_slopes"] = fit_decay(tables["decay"])
    tables["distance_slopes"] = fit_distances(tables["distances"])
    return statements(tables).set_index("statement").grade


def test_each_test_has_a_control_that_fails_or_is_undecided():
    table = statements(STORED)
    assert table.control_fails[table.grade.str.startswith("agrees")].all()
    assert list(table.statement[table.grade == "contradicted"]) == [
        "Lemma 3.1, as printed",
        "Remark 3.2, as printed",
        "Remark 3.2, with a missing term of order δ",
        "Corollary 2.2, at its proof's distance",
        "Lemma A.1, as printed",
    ]
    assert list(table.statement[table.grade == "undecided"]) == [
        "Theorem 2.1, decay in k",
        "Theorem 2.1, c* free of n",
        "Corollary 2.1 (ii), SVRG's rate",
        "Remark 3.1, the choice of a",
    ]


def test_each_statement_can_be_contradicted_and_a_test_that_passes_its_control_decides_nothing():
    judged, tables = [one.name for one in STATEMENTS if one.control], STORED
    by_delta = ("model_rates", "distances", "regularizing", "right_vectors")
    spoiled = grades(
        **{name: tables[name].assign(error=1.0) for name in by_delta},
        decay=tables["decay"].assign(error=tables["decay"].step),
        lemma=tables["lemma"].assign(corrected_gap=1.0),
        dependence=tables["dependence"].assign(spread=2.0, constant=tables["dependence"].n),
        inequality=tables["inequality"].assign(right=0.1),
        uniform=tables["uniform"].assign(ratio=2.0),
    )
    assert set(spoiled[judged]) == {"contradicted"}
    lenient = grades(
        **{name: tables[name].assign(error=tables[name].delta) for name in by_delta},
        decay=tables["decay"].assign(error=1 / tables["decay"].step),
        lemma=tables["lemma"].assign(printed_gap=0.0),
        dependence=tables["dependence"].assign(spread=0.5),
        inequality=tables["inequality"].assign(right=1.0),
        uniform=tables["uniform"].assign(ratio=0.5),
    )
    assert set(lenient[judged]) == {"undecided"}


def test_a_run_that_is_far_too_short_misses_the_rate(monkeypatch):
    monkeypatch.setattr(rates, "TIME_SCALES", 0)
    found = grades(model_rates=rates.model_rates())
    assert set(found.filter(like="Corollary 2.1 (")) == {"contradicted"}


def test_a_wrong_step_is_seen_in_the_mean_of_sampled_runs(tmp_path, monkeypatch):
    experiment, kernel = experiment_on("gravity", tmp_path, nu=[0.25]), sampled.svrg
    monkeypatch.setattr(exact, "MAX_RANK", 0)
    assert decay.decay(experiment).query("series == 'svrg_small_step'").mean_gap.iloc[0] < 2
    monkeypatch.setattr(sampled, "svrg", lambda A, y, step, *rest: kernel(A, y, 1.2 * step, *rest))
    assert decay.decay(experiment).query("series == 'svrg_small_step'").mean_gap.iloc[0] > 2


def test_the_remarks_conditions_can_fail():
    true = model._model(20)[0]
    kept = true.head(7)  # σ_7 ≥ 0.02 > σ_8
    assert model.meets_remark(true, kept, 0.01, 0.0075)
    for near in (
        true.head(8),
        replace(kept, values=kept.values + 0.01),
        replace(kept, left=1.001 * kept.left),
        replace(kept, right=kept.right[:, ::-1]),
    ):
        assert not model.meets_remark(true, near, 0.01, 0.0075)
    assert not model.meets_remark(true, kept, 0.01, 0.02)
