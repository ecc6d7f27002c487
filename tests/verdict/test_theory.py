"""Each test of the theory agrees where it should, and fails on spoiled data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from recorded import REFERENCE, assert_same
from systems import experiment_on

from rsvrg.pipeline.frames import read_frame
from rsvrg.verdict.theory import decay, model
from rsvrg.verdict.theory.experiments import ON_A_PROBLEM, ON_THEIR_OWN
from rsvrg.verdict.theory.slopes import fit_decay, fit_slopes
from rsvrg.verdict.theory.statements import statements

DELTA = np.logspace(-3, 1, 17)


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


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theory")
    return experiment_on("gravity", folder, nu=[0.25], max_epochs=20_000)


def without_ties(table):
    """At these δ a threshold equals a singular value, so rounding decides J."""
    return table[~np.log10(table.delta).round(6).isin([-2, -4, -8])]


def test_each_statement_can_be_contradicted(experiment):
    tables = {name: ON_A_PROBLEM[name](experiment) for name in ("bounds", "rates", "decay", "c1")}
    tables |= {name: compute() for name, compute in ON_THEIR_OWN.items()}
    for name in ON_THEIR_OWN:
        pair = tables[name], read_frame(REFERENCE / f"verdict/{name}.csv")
        assert_same(*(map(without_ties, pair) if name in ("operators", "regularizing") else pair))

    def grades(**changes):
        both = tables | changes
        both |= {"slopes": fit_slopes(both["rates"]), "decay_slopes": fit_decay(both["decay"])}
        return statements(both).set_index("statement").grade

    found = grades()
    assert found[~found.isin(["agrees", "not tested"])].to_dict() == {
        "Remark 3.2, approximate SVD": "contradicted"
    }
    operators, dependence = tables["operators"], tables["dependence"]
    spoiled = grades(
        rates=tables["rates"].assign(error=1.0),
        decay=tables["decay"].assign(error=1.0, mean_gap=5),
        c1=tables["c1"].assign(ratio=3),
        dependence=dependence.assign(constant=dependence.M),
        operators=operators.assign(error=operators.error.where(operators.series == "exact", 1)),
        regularizing=tables["regularizing"].assign(error=1.0),
        counterexample=model.counterexample(power=1),
    )
    assert set(spoiled[found == "agrees"]) == {"contradicted"}
    assert spoiled["Remark 3.2, approximate SVD"] == "agrees"

    ran = pd.concat([operators, tables["counterexample"]]).dropna(subset="iterated")
    assert len(ran) > 10
    np.testing.assert_allclose(ran.iterated, ran.error, rtol=1e-4)


def test_a_wrong_step_is_seen_in_the_mean(experiment, monkeypatch):
    kernel = decay.svrg
    monkeypatch.setattr(decay, "svrg", lambda A, y, step, *rest: kernel(A, y, 1.2 * step, *rest))
    assert decay.decay(experiment).query("series == 'svrg_small_step'").mean_gap.median() > 2


def test_the_remarks_conditions_can_fail():
    exact = model._model(20)[0]
    kept = exact.head(7)  # σ_7 ≥ 2√δ > σ_8
    assert model.meets_remark(exact, kept, 1e-4, 0.0075)
    for near in (
        exact.head(8),
        replace(kept, values=kept.values + 0.01),
        replace(kept, left=1.001 * kept.left),
        replace(kept, right=kept.right[:, ::-1]),
    ):
        assert not model.meets_remark(exact, near, 1e-4, 0.0075)
    assert not model.meets_remark(exact, kept, 1e-4, 0.02)
