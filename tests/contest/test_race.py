"""The contest's stops are those that `solve` makes, and its clock is fair."""

import pytest
from numpy.linalg import norm

from rsvrg import make_problem, solve
from rsvrg.contest.clock import Clock
from rsvrg.contest.many import many_sides
from rsvrg.contest.race import EPSILON, race
from rsvrg.methods import load_method
from rsvrg.study.cells import draw_noise

PROBLEM = make_problem("gravity", 60)
NAMES = ("rsvrg", "tsvd", "tikhonov", "cgls", "svrg")


@pytest.fixture(scope="module")
def stops():
    methods = {name: load_method(name) for name in NAMES} | {"svrg[tuned]": load_method("svrg")}
    return race("gravity", PROBLEM, methods, 1.0, 0).query("stop and svd != 'exact'")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("knowledge", ["data", "delta"])
def test_an_entry_is_what_solve_gives_with_that_knowledge(stops, name, knowledge):
    exact = PROBLEM.matrix @ PROBLEM.solution
    noise = EPSILON * exact.max() * draw_noise("gravity", 60, 0)
    known = {"svd": "randomized"} | ({"noise_level": norm(noise)} if knowledge == "delta" else {})
    if knowledge == "delta" and load_method(name).truncated:
        known["truncation"] = "discrepancy"
    x = solve(
        PROBLEM.matrix,
        exact + noise,
        method=name,
        tolerance=1e-2 * (name == "rsvrg"),
        max_epochs=2000,
        **known,
    ).x
    row = stops.query("method == @name and knowledge == @knowledge and nu == 0 and draw == 0")
    assert row.error.item() == pytest.approx(norm(x - PROBLEM.solution) / norm(PROBLEM.solution))


def test_the_best_stop_is_the_best_and_rsvrg_pays_for_its_limit(stops):
    errors = stops.pivot(index=["method", "nu", "draw"], columns="knowledge", values="error")
    assert (errors.best <= 1.01 * errors.min(axis=1)).drop("rsvrg").all()
    assert errors.best["svrg[tuned]"].mean() < errors.best["svrg"].mean()
    seconds = stops.pivot(index=["knowledge", "nu", "draw"], columns="method", values="seconds")
    assert (seconds.rsvrg >= seconds.tsvd).all()


def test_every_solve_is_charged_the_svd():
    clock, tsvd = Clock(PROBLEM.matrix), load_method("tsvd")
    clock._timed_svds["exact"] = clock.spectrum, 1e6
    runs = [
        clock.solve(PROBLEM.solution, method, noise_level=1)
        for method in (tsvd, load_method("cgls"), tsvd)
    ]
    assert [round(seconds, -5) for _, seconds in runs] == [1e6, 0, 1e6]


def test_cgls_on_all_columns_stops_each_where_it_would_alone():
    table = many_sides("gravity", PROBLEM, 1.0, 0).set_index("method")
    assert table.error["cgls_together"] == pytest.approx(table.error["cgls"], rel=1e-4)
    assert table.error["rsvrg"] == pytest.approx(table.error["tsvd"], abs=0.01)
    assert table.error["tsvd"] < 0.1
    assert table.seconds["rsvrg"] >= table.seconds["tsvd"]
