"""Short cells at the paper's size, through Snakemake, against the printed digits."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import finished_once
from harness import Study, published_files

from rsvrg import reference
from rsvrg.study.parts import load_parts

SHORT = {
    "problems": ["gravity"],
    "methods": ["rsvrg", "svrg", "sgd", "landweber"],
    "nu": [0.5, 1],
    "epsilon": [0.01],
}


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    return finished_once(tmp_path_factory, "replay", lambda folder: Study.new(folder, SHORT).run())


def test_every_digit_comes_out(replay):
    digits = pd.read_csv(replay.results / "digits.csv", dtype={"published": str})
    assert " ".join(digits) == "problem nu epsilon method quantity published ours matches"
    assert len(digits) == 18
    for row in digits.itertuples():
        ours = f"{row.ours:.3f}" if row.quantity == "k_star" else f"{row.ours:.2e}"
        assert (float(ours), row.matches) == (float(row.published), True)
    table = (replay.results / "tables/gravity.tex").read_text()
    assert " & ".join(digits.published[digits.nu == 1]) in table


def test_the_count_follows_the_published_file_and_the_tables_do_not(replay, tmp_path):
    study = replay.copy(tmp_path / "study")
    path = study.root / "config/published.csv"
    path.write_text(path.read_text().replace("landweber,6.58e-3,12", "landweber,6.59e-3,12"))
    assert study.planned() == {"digits.csv", "tables/gravity.md", "provenance.json"}
    assert "17 of 18 published values match" in "".join(study.run().splitlines()[-4:])
    page = (study.results / "tables/gravity.md").read_text()
    assert re.findall(r"\*\*(\d.*?)\*\*", page) == ["6.58e-3 (6.59e-3)"]
    assert "Table 2, computed anew. 17 of 18" in page


def test_a_run_is_the_literal_loop_on_numpys_frozen_stream(replay):
    with np.load(replay.results / "problems/gravity.npz") as stored:
        A, solution, noise = stored["matrix"], stored["solution"], stored["noise"]
    x = A.T @ (A @ solution)
    x /= np.abs(x).max()
    y = A @ x + 0.01 * np.abs(A @ x).max() * noise
    uniforms = np.random.RandomState(5489).random_sample(1019 + 3 * 50_000 + 500)[-500:]
    *_, last = reference.sgd(A, y, 1 / (A**2).sum(axis=1).max(), (1000 * uniforms).astype(int))
    _, run = load_parts(replay.results / "runs/gravity/sgd/3.npz")[1]
    assert run.squared_error[0, 10] == pytest.approx(np.sum((last - x) ** 2) / (x @ x), rel=1e-9)
    np.testing.assert_array_equal(run.epochs[0], np.arange(0, 50_001, 50) / 1000)


def test_other_noise_matches_nothing_and_leaves_no_count(replay, tmp_path):
    study, change = replay.copy(tmp_path / "study"), ("noise_seed=1", "runs=1", "max_epochs=300")
    output = study.run("results/summary.csv", "--config", *change)
    assert "published values" not in output
    assert not (study.results / "digits.csv").exists()
    ours, theirs = (pd.read_csv(one.results / "summary.csv") for one in (study, replay))
    assert (ours.e_star.map("{:.2e}".format) != theirs.e_star.map("{:.2e}".format)).all()


def test_other_cells_and_an_eleventh_run_change_no_replayed_run(replay, tmp_path):
    study = replay.copy(tmp_path / "study")
    files = [f"results/runs/gravity/svrg/{seed}.npz" for seed in (4, 10)]
    study.run(*files, "--config", "nu=[1,2]", "runs=11", "max_epochs=1500")
    (own, unrecorded), (cells, ours) = load_parts(study.root / files[0])
    assert (own.tolist(), cells.tolist(), unrecorded.epochs.max()) == ([1], [0], 1500)
    _, theirs = load_parts(replay.root / files[0])[1]
    np.testing.assert_array_equal(ours.squared_error, theirs.squared_error)
    np.testing.assert_array_equal(load_parts(study.root / files[1])[1][1].epochs, ours.epochs)


def test_curves_hold_the_stop_but_not_every_record(replay):
    curves, summary = (pd.read_csv(replay.results / f"{n}.csv") for n in ("curves", "summary"))
    at_stop = summary.merge(curves, on=["nu", "method"]).query("epoch == k_star")
    assert at_stop.error.tolist() == pytest.approx(summary.e_star.tolist(), rel=1e-12)
    assert curves.groupby(["nu", "method"]).size().max() < 1600  # SVRG has 12,001 records
    assert len(published_files(replay.results)) == 10
