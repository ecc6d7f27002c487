import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from harness import ROOT, environment

from rsvrg import make_problem, solve
from rsvrg.cli import main

SOLVE = ["solve", "A.mat", "y.csv"]


@pytest.fixture
def expected(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = make_problem("shaw", 40)
    y = problem.matrix @ problem.solution + 0.01 * np.random.default_rng(0).standard_normal(40)
    scipy.io.savemat("A.mat", {"A": problem.matrix})
    np.savetxt("y.csv", y)
    return solve(problem.matrix, y)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("x.csv", np.loadtxt),
        ("x.npy", np.load),
        ("x.npz", lambda path: dict(np.load(path))["x"]),
        ("x.mat", lambda path: scipy.io.loadmat(path)["x"].ravel()),
    ],
)
def test_the_file_holds_what_the_function_returns(expected, capsys, name, read):
    assert main([*SOLVE, "-o", name]) == 0
    np.testing.assert_allclose(read(name), expected.x, rtol=1e-10)
    assert f"J = {expected.truncation}" in capsys.readouterr().err


def test_without_a_file_only_x_goes_to_standard_output(expected, capsys):
    assert main([*SOLVE, "--plot"]) == 0
    np.testing.assert_allclose(np.array(capsys.readouterr().out.split(), float), expected.x)
    assert Path("solution.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("taken", ["x.csv", "x.png"])
def test_nothing_is_overwritten_unasked(expected, capsys, taken):
    Path(taken).write_text("mine")
    assert main([*SOLVE, "-o", "x.csv", "--plot"]) == 2
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in Path().glob("x.*")] == ["mine"]
    assert main([*SOLVE, "-o", "x.csv", "--plot", "--force"]) == 0
    assert Path(taken).read_bytes() != b"mine"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["solve", "B.mat", "y.csv"], 2, "no file B.mat"),
        (["solve", "y.csv", "A.mat"], 2, "A.mat has the shape"),
        ([*SOLVE, "-o", "y.csv", "--force"], 2, "one of the inputs"),
        ([*SOLVE, "-o", "no/x.csv"], 2, "folder is missing"),
        ([*SOLVE, "-o", "x.xlsx"], 2, "ends in .csv"),
        ([*SOLVE, "--method", "rsvrg", "--max-epochs", "1"], 3, "not converged"),
        ([*SOLVE, "--method", "sgd", "--step-factor", "99", "-o", "x.csv"], 3, "diverged"),
        (["init", "."], 2, "not an empty folder"),
    ],
)
def test_failures_have_a_message_and_a_status(expected, capsys, arguments, status, message):
    assert main(arguments) == status
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["A.mat", "y.csv"]


def test_the_wheel_works_away_from_the_checkout(expected, tmp_path):
    def call(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    site, wheel = tmp_path / "site", next(tmp_path.glob("*.whl"))
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    env = environment(PYTHONPATH=str(site))
    assert str(site) in call(sys.executable, "-c", "import rsvrg; print(rsvrg.__file__)", env=env)
    call(site / "bin/rsvrg", *SOLVE, "-o", "x.csv", env=env)
    np.testing.assert_allclose(np.loadtxt("x.csv"), expected.x)

    call(site / "bin/rsvrg", "init", "my study", env=env)
    shutil.rmtree(site)  # the study stands on its own
    small = ["problems=shaw", "methods=[rsvrg,landweber]", "size=32", "runs=1"]
    call("snakemake", "--cores", "2", "--config", *small, cwd="my study", env=env)
    summary = pd.read_csv("my study/results/summary.csv")
    assert len(summary) == 32
    assert summary.e_star.between(0, 0.5).all()
