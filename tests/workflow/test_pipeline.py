"""The smoke study through Snakemake: its values, not just its files."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from harness import SMOKE, Study, need

from rsvrg import reference
from rsvrg.cli import main
from rsvrg.config.variants import default_variant
from rsvrg.draws.streams import IndexStream, generator
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.frames import read_frame
from rsvrg.render.convergence import convergence_figure
from rsvrg.render.document import compile_document
from rsvrg.render.style import save

TABLE = "results/tables/shaw.tex"
CONSTANTS = {  # ν_e, and c₁ at ν = 0 and 1
    "phillips": (0.25, (2, 0.2)),
    "gravity": (0.1, (1, 0.1)),
    "shaw": (0, (1.5, 1.5)),
}


@pytest.fixture(scope="module")
def summary(smoke):
    return pd.read_csv(smoke.results / "smoke/summary.csv")


def cell_by_hand(results, problem, nu, epsilon):
    with np.load(results / f"problems/{problem}.npz") as stored:
        A, solution, noise = stored["matrix"], stored["solution"], stored["noise"]
    x = np.linalg.matrix_power(A.T @ A, int(nu)) @ solution
    x /= np.abs(x).max()
    return A, x, A @ x + epsilon * np.abs(A @ x).max() * noise


def test_the_summary_has_every_cell_and_method(summary):
    columns = "problem nu epsilon method e_star k_star e_limit truncation delta status"
    assert list(summary.columns) == columns.split()
    assert len(summary) == len(summary.groupby(["problem", "nu", "epsilon", "method"])) == 60
    assert summary.e_star.between(1e-4, 0.6).all()
    assert set(summary.status) <= {"ok", "epoch_limit"}


def test_closed_form_columns_match_a_computation_by_hand(smoke, summary):
    for (problem, nu, epsilon), rows in summary.groupby(["problem", "nu", "epsilon"]):
        A, x, y = cell_by_hand(smoke.results / "smoke", problem, nu, epsilon)
        rows, delta, (nu_e, c1) = (
            rows.set_index("method"),
            np.linalg.norm(y - A @ x),
            CONSTANTS[problem],
        )
        U, sigma, Vt = np.linalg.svd(A)
        b = 1 / (1 + 2 * (nu + nu_e))
        a = sigma[0] / np.linalg.norm(A @ x) * (len(y) ** (nu + nu_e) / c1[int(nu)]) ** b
        J = np.sum(sigma >= a * delta**b)
        limit = Vt[:J].T @ (U[:, :J].T @ y / sigma[:J])
        k, stop = next(
            (k, z)
            for k, z in enumerate(reference.landweber(A, y, sigma[0] ** -2), start=1)
            if np.linalg.norm(A @ z - y) <= 1.01 * delta or k == 2000
        )
        errors = np.linalg.norm([limit - x, stop - x], axis=1) / np.linalg.norm(x)
        assert rows.delta.to_numpy() == pytest.approx(delta)
        assert (rows.truncation["rsvrg"], rows.k_star["landweber"]) == (J, k)
        assert [rows.e_limit["rsvrg"], rows.e_star["landweber"]] == pytest.approx(errors)
        if rows.status["rsvrg"] == "ok":
            printed = float(f"{errors[1]:.2e}")
            assert rows.e_star["rsvrg"] <= max(printed, errors[1], 1.01 * errors[0])


@pytest.mark.parametrize(("method", "per_epoch"), [("sgd", 64), ("svrg", 128 / 3)])
def test_stochastic_columns_match_the_literal_runs(smoke, summary, method, per_epoch):
    A, x, y = cell_by_hand(smoke.results / "smoke", "phillips", 1, 0.05)
    step, squares = 0.25 / (A**2).sum(axis=1).max(), 0
    for seed in range(2):
        (picks,) = IndexStream(generator("phillips", method, seed), 64).take(10_000)
        more = (128,) if method == "svrg" else ()
        iterates = np.array(list(getattr(reference, method)(A, y, step, *more, picks)))[49::50]
        squares += ((iterates - x) ** 2).sum(axis=1) / 2
    row = summary.query(
        "problem == 'phillips' and nu == 1 and epsilon == 0.05 and method == @method"
    )
    assert row.e_star.item() == pytest.approx(np.sqrt(squares.min()) / np.linalg.norm(x), rel=1e-9)
    assert row.k_star.item() == pytest.approx(50 * (squares.argmin() + 1) / per_epoch)


def test_the_table_prints_the_summary_as_the_paper_does(smoke, summary):
    table = (smoke.results / "smoke/tables/gravity.tex").read_text()
    line = next(line for line in table.splitlines() if line.startswith("1 & 1e-2"))
    printed = line.removesuffix(r" \\").split(" & ")[2:]
    rows = summary.query("problem == 'gravity' and nu == 1 and epsilon == 0.01").set_index("method")
    wanted = [*rows.loc["rsvrg", ["e_star", "k_star", "e_limit"]]]
    wanted += (
        rows.loc[["svrg", "sgd", "landweber"], ["e_star", "k_star"]].to_numpy().ravel().tolist()
    )
    assert [float(entry) for entry in printed] == pytest.approx(wanted, rel=5e-3)
    assert re.fullmatch(r"\d\.\d\de-\d \d+\.\d{3}", " ".join(printed[:2]))
    assert printed[-1].isdigit()


def test_a_second_call_does_nothing(smoke):
    assert smoke.planned(*SMOKE) == set()


def test_runs_record_their_time_and_memory(smoke):
    record = pd.read_csv(smoke.results / "smoke/benchmarks/shaw/sgd/1.tsv", sep="\t")
    assert record.s.item() > 0
    assert record.max_rss.item() > 0


def test_provenance_names_what_made_the_results(smoke):
    record = json.loads((smoke.results / "smoke/provenance.json").read_text())
    assert record["config"]["epsilon"] == [0.01, 0.05]
    assert record["packages"]["numpy"] == np.__version__
    assert record["sha256"]["summary.csv"] == checksum(smoke.results / "smoke/summary.csv")
    assert record["blas"]["name"]
    assert record["cpu"]


def test_verify_allows_rounding_and_names_what_differs(finished_tiny, tiny, capsys):
    arguments = ["verify", str(finished_tiny.results), str(tiny.results)]
    table = pd.read_csv(tiny.results / "summary.csv")
    table["e_star"] *= 1 + 1e-9
    table.to_csv(tiny.results / "summary.csv", index=False)
    assert main(arguments) == 0
    table.loc[1, "e_star"] *= 1.001
    table[:-1].to_csv(tiny.results / "summary.csv", index=False)
    assert main(arguments) == 1
    printed = capsys.readouterr().out
    assert "shaw, nu=0, epsilon=0.01, sgd: e_star is" in printed
    assert "landweber: only in this run\n2 differences" in printed


def test_pdf_without_tex_says_what_to_install_before_any_job(tmp_path):
    study = Study.new(tmp_path / "study")
    for program in ("bash", "sh", "which"):
        (tmp_path / program).symlink_to(need(program))
    output = study.run("pdf", succeeds=False, env={"PATH": str(tmp_path)})
    assert "texlive-latex-recommended" in output
    assert not study.results.exists()


def lines_drawn(study, *methods):
    """Draw the study's figure here, which saves a job's start."""
    summary, curves = (read_frame(study.results / f"{name}.csv") for name in ("summary", "curves"))
    figure = convergence_figure(
        summary, curves, {name: default_variant(name).facts for name in methods}
    )
    save(figure, [study.results / "figure.png"])
    return sum(len(ax.lines) for ax in figure.axes)


def test_one_cell_of_one_method_makes_sense_and_equals_the_full_study(tiny):
    whole = pd.read_csv(tiny.results / "summary.csv")
    tiny.run(TABLE, "--config", "methods=rsvrg", "nu=1", "epsilon=0.05")
    assert lines_drawn(tiny, "rsvrg") == 1
    row = whole.query("method == 'rsvrg' and nu == 1 and epsilon == 0.05").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        pd.read_csv(tiny.results / "summary.csv"), row, check_dtype=False, rtol=1e-10, atol=0
    )
    table = (tiny.results / "tables/shaw.tex").read_text()
    assert r"\begin{tabular}{ccccc}" in table
    assert "Landweber" not in table


def test_rsvrg_is_not_ordinary_where_landweber_never_stopped(tiny):
    tiny.run("results/summary.csv", "--config", "max_epochs=60")
    status = pd.read_csv(tiny.results / "summary.csv").pivot(
        index=["nu", "epsilon"], columns="method", values="status"
    )
    assert set(status.rsvrg[status.landweber == "epoch_limit"]) == {"epoch_limit"}
    assert "ok" in set(status.rsvrg)


def test_divergence_and_the_epoch_limit_are_marked(tiny):
    tiny.run(TABLE, "--config", "problem_settings={shaw: {step_factor: 9}}", "max_epochs=60")
    assert lines_drawn(tiny, "rsvrg", "sgd", "landweber") >= 2 * 3
    rows = pd.read_csv(tiny.results / "summary.csv")
    assert set(rows.status[rows.method != "landweber"]) == {"diverged"}
    assert set(rows.status[rows.method == "landweber"]) == {"ok", "epoch_limit"}
    assert np.isinf(rows.e_star[rows.status == "diverged"]).all()
    table = (tiny.results / "tables/shaw.tex").read_text()
    for expected in (r"div.$^\ddagger$", "iteration diverged", r"60$^\dagger$", "epoch limit"):
        assert expected in table
    assert not re.search(r"\b(nan|inf)\b", table)
    need("pdflatex")
    compile_document(str(tiny.results / "t.pdf"), [str(tiny.results / "tables/shaw.tex")], [], [])
    assert (tiny.results / "t.pdf").read_bytes().startswith(b"%PDF")
