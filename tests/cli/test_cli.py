import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from harness import environment
from manual import blocks
from numpy.linalg import norm

from rsvrg import make_problem, solve, solve_many
from rsvrg.cli import main
from rsvrg.cli.solution_plot import diagnostics_figure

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
        ([*SOLVE, "-o", ".", "--plot"], 2, "ends in .csv"),
        ([*SOLVE, "--method", "rsvrg", "--max-epochs", "1"], 3, "not converged"),
        ([*SOLVE, "--method", "sgd", "--step-factor", "99", "-o", "x.csv"], 3, "diverged"),
        ([*SOLVE, "--unpenalized", "0"], 2, "1 to 40"),
        ([*SOLVE, "--unpenalized", "baseline"], 2, "baseline"),
        ([*SOLVE, "--pixels", "rows"], 2, "Add --plot"),
        ([*SOLVE, "--pixels", "rows", "--plot"], 2, "square number"),
        (["init", "."], 2, "not an empty folder"),
    ],
)
def test_failures_have_a_message_and_a_status(expected, capsys, arguments, status, message):
    assert main(arguments) == status
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["A.mat", "y.csv"]


def test_the_flags_are_the_keywords(expected, capsys):
    A, y, rng = scipy.io.loadmat("A.mat")["A"], np.loadtxt("y.csv"), np.random.default_rng(0)
    files = {
        "sigma": rng.uniform(0.01, 0.02, 40),
        "prior": rng.random(40),
        "high": np.full(40, 1.9),
    }
    files |= {"L": np.diff(np.eye(40), axis=0), "cov": np.diag(files["sigma"] ** 2)}
    for name, values in (files | {"Y": np.column_stack([y, 2 * y])}).items():
        np.savetxt(f"{name}.csv", values, delimiter=",")
    keywords = {"sigma": files["sigma"], "prior": files["prior"], "penalty": 1}
    wanted = solve_many(A, np.column_stack([y, 2 * y]), bounds=(-1e-3, 1.9), **keywords)
    common = ["--prior", "prior.csv", "--bounds", "-1e-3", "high.csv", "--all-columns", "-f"]
    for more in (["--sigma=sigma.csv", "--penalty=1"], ["--sigma=cov.csv", "--penalty=L.csv"]):
        assert main(["solve", "A.mat", "Y.csv", "-o", "x.npz", "--plot", *common, *more]) == 0
        with np.load("x.npz") as stored:
            np.testing.assert_allclose(stored["x"].T, [one.x for one in wanted], atol=1e-6)
            assert stored["strength"] == pytest.approx([one.strength for one in wanted], rel=1e-4)
    assert "warning: Column 2: The residual is" in capsys.readouterr().err
    assert main([*SOLVE, "--sigma", "sigma.csv", "-o", "sigma.csv", "-f"]) == 2


def test_a_doubt_is_printed_with_its_flag_and_leaves_the_status(expected, capsys):
    assert main([*SOLVE, "--noise-level", "0", "--quiet"]) == 0
    assert "warning: x holds far more noise than it needs to. Leave out --noise-level." in (
        capsys.readouterr().err
    )


@pytest.mark.parametrize(("grid", "scale"), [(np.geomspace, "log"), (np.linspace, "linear")])
def test_the_picture_has_a_band_on_the_grid(expected, grid, scale):
    ax = diagnostics_figure([expected], [np.zeros(40)], grid(1, 1000, 40)).axes[1]
    assert (ax.get_xscale(), len(ax.collections)) == (scale, 1)


def test_a_column_is_left_unpenalized_by_its_header_or_its_number(expected):
    A, y = np.c_[scipy.io.loadmat("A.mat")["A"], np.ones(40)], np.loadtxt("y.csv")
    pd.DataFrame(A, columns=[*(f"c{j}" for j in range(40)), "offset"]).to_csv("A.csv", index=False)
    for column in ("offset", "41"):
        assert main(["solve", "A.csv", "y.csv", "--unpenalized", column, "-fo", "x.npy"]) == 0
        assert np.load("x.npy") == pytest.approx(solve(A, y, unpenalized=40).x)


@pytest.fixture
def drawn(monkeypatch):
    figures = []
    monkeypatch.setattr("rsvrg.render.style.save", lambda figure, _: figures.append(figure))
    return figures


def test_the_picard_plots_noise_is_in_the_units_of_its_points(expected, drawn):
    assert main([*SOLVE, "--sigma", "0.01", "--plot"]) == 0
    _, points, _, noise, _ = (line.get_ydata() for line in drawn[0].axes[0].lines)
    assert np.sqrt(np.mean((points / noise)[10:] ** 2)) == pytest.approx(1, rel=0.5)


@pytest.mark.parametrize(
    ("file", "flags", "order"),
    [("B.mat", [], "F"), ("B.npy", [], "C"), ("B.npy", ["--pixels", "columns"], "F")],
)
def test_an_image_is_drawn_in_its_files_order(expected, drawn, monkeypatch, file, flags, order):
    monkeypatch.setattr("rsvrg.cli.image_layout.SMALLEST_IMAGE", 9)
    image = np.arange(9.0).reshape(3, 3)
    scipy.io.savemat("B.mat", {"B": np.eye(9)})
    np.save("B.npy", np.eye(9))
    np.save("image.npy", image.ravel(order))
    assert main(["solve", file, "image.npy", "--plot", *flags]) == 0
    np.testing.assert_allclose(drawn[0].axes[1].images[0].get_array(), image, atol=1e-12)


def test_the_worked_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (_, script), (_, command), (_, counts) = blocks("docs/solve.md")
    Path("example.py").write_text(script + counts)
    names = runpy.run_path("example.py")
    x, lifetimes = names["solution"].x, names["lifetimes"]
    assert (x.min(), names["solution"].warnings) == (0, ())
    assert norm(x - names["spectrum"]) < 0.25 * norm(names["spectrum"])
    assert lifetimes[x.argmax()] == pytest.approx(10, rel=0.15)
    assert main(shlex.split(command)[1:]) == 0
    np.testing.assert_allclose(np.loadtxt("spectrum.csv"), x, atol=1e-9)
    assert Path("spectrum.png").stat().st_size
    assert np.median(abs(names["unfolded"].x / np.geomspace(1e6, 10, 60) - 1)) < 0.1
    assert names["unfolded"].x.min() > 0 > solve(names["blur"], names["counts"]).x.min()


@pytest.mark.slow
def test_the_wheel_works_away_from_the_checkout(expected, tmp_path, installed):
    def call(*command, **options):
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    site = shutil.copytree(installed, tmp_path / "site")
    env = environment(PYTHONPATH=str(site))
    assert str(site) in call(sys.executable, "-c", "import rsvrg; print(rsvrg.__file__)", env=env)
    assert (site / "rsvrg/py.typed").exists()
    call(site / "bin/rsvrg", *SOLVE, "-o", "x.csv", env=env)
    np.testing.assert_allclose(np.loadtxt("x.csv"), expected.x)

    call(site / "bin/rsvrg", "init", "my study", env=env)
    shutil.rmtree(site)  # the study stands on its own
    small = ["problems=shaw", "methods=[rsvrg,landweber]", "size=32", "runs=1"]
    call("snakemake", "--cores", "2", "--config", *small, cwd="my study", env=env)
    summary = pd.read_csv("my study/results/summary.csv")
    assert len(summary) == 32
    assert summary.e_star.between(0, 0.5).all()
