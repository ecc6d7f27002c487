"""Follow docs/tutorial.md from an installed wheel, with a shorter contest."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from harness import Study, environment, need
from manual import blocks

from rsvrg.draws import matlab
from rsvrg.render.document import compile_document


@pytest.mark.slow
def test_the_tutorial(tmp_path, installed):
    env = environment(PYTHONPATH=str(installed))
    env["PATH"] = f"{installed / 'bin'}:{env['PATH']}"
    first, _, _, *rest = blocks("docs/tutorial.md")
    subprocess.run(["bash", "-ec", first[1]], cwd=tmp_path, env=env, check=True)
    study = tmp_path / "study"
    # The contest would be most of CI's time. Its further problems and draws take the same path.
    Study(study).edit("contest/entrants.py", '"baart", "deriv2", "foxgood", "heat", ', "")
    Study(study).edit("contest/entrants.py", '"tomography")', '"tomography",)')
    Study(study).edit("contest/race.py", "DRAWS = 3", "DRAWS = 1")
    Study(study).edit("contest/rules.py", "DRAWS = 50", "DRAWS = 5")
    for language, content in rest:
        if language == "sh":
            subprocess.run(["bash", "-ec", content], cwd=study, env=env, check=True)
        else:  # a file, named in its first line
            (study / content.split()[1]).write_text(content)

    summary, ours = (
        pd.read_csv(study / "results/summary.csv"),
        {"batches[batch=8]", "batches[batch=32]"},
    )
    assert set(summary.problem) == {"blur_2.5", "wavy"}
    assert set(summary.method) == {"rsvrg", "landweber", "compiled"} | ours
    assert (summary.e_star < 0.3).all()
    assert summary.set_index(["problem", "method"]).truncation["wavy", "rsvrg"] == 12
    epochs = (
        pd.read_csv(study / "results/sweeps/batches.csv").set_index(["problem", "batch"]).k_star
    )
    assert epochs["wavy", 8] < epochs["wavy", 32] / 2
    with np.load(study / "results/problems/blur_2.5.npz") as stored:
        np.testing.assert_array_equal(stored["matrix"], np.loadtxt(study / "A.csv", delimiter=","))
        np.testing.assert_array_equal(stored["noise"], matlab.noise(120))
    with np.load(study / "results/problems/wavy.npz") as stored:
        assert stored["solution"].min() < -0.99
    table = (study / "results/tables/blur_2.5.tex").read_text()
    assert r"blur\_2.5" in table
    assert "(batch 32)" in table
    contest = pd.read_csv(study / "results/contest/methods.csv")
    assert contest[contest.method.isin(ours)].error.between(0, 0.9).sum() == 2 * 4
    compare = (
        "import numpy as np, rsvrg; A, y = np.loadtxt('A.csv', delimiter=','), np.loadtxt('y.csv');"
        "slow, quick = (rsvrg.solve(A, y, method=name).x for name in ('minibatch', 'compiled'));"
        "np.testing.assert_allclose(quick, slow, atol=1e-10)"
    )
    subprocess.run(["python", "-c", compare], cwd=study, env=env, check=True)
    truth = np.loadtxt(study / "x.csv")
    for name in ("solution.csv", "in_blocks.csv"):
        assert np.linalg.norm(np.loadtxt(study / name) - truth) < 0.2 * np.linalg.norm(truth)


@pytest.mark.slow
def test_the_comparison(tmp_path):
    """With fewer steps, runs and epochs. benchmarks/draws.py times it as it stands."""
    _, (_, config), (_, commands), *_ = blocks("docs/tutorial.md")
    assert len(config.splitlines()) <= 15
    smaller = {
        r"step_factor: \[.*?\]": "step_factor: [0.1, 1]",
        r"runs: \d+": "runs: 1",
        r"size: \d+": "size: 8",
        r"max_epochs: \d+": "max_epochs: 200\nsize: 32",
    }
    for pattern, replacement in smaller.items():
        config, count = re.subn(pattern, replacement, config)
        assert count == 1
    study = Study.new(tmp_path / "study")
    (study.root / config.split()[1]).write_text(config)
    subprocess.run(["bash", "-ec", commands], cwd=study.root, env=environment(), check=True)

    results = study.results / "comparison"
    draws = pd.read_csv(results / "draws.csv")
    assert draws.groupby(["problem", "epsilon", "method"]).draw.nunique().tolist() == [20] * 32
    best = pd.read_csv(results / "tables/best/gravity.csv")
    assert best.label.tolist() == ["SVRG", "SGD", "Landweber", "SAGA"] * 2
    assert set(best.stop) == {"minimum"}
    reported = draws.query("draw >= 10").groupby(["problem", "epsilon", "method"]).e_star.mean()
    wanted = reported[best.set_index(["problem", "epsilon", "method"]).index]
    np.testing.assert_allclose(best.e_star, wanted)
    for picture in ("figures/sweep_steps", "reconstructions/tomography/nu_0"):
        assert (results / f"{picture}.png").read_bytes().startswith(b"\x89PNG")

    with np.load(results / "reconstructions/tomography.npz") as stored:
        errors = np.linalg.norm(stored["x"] - stored["truth"], axis=1)
        errors /= np.linalg.norm(stored["truth"], axis=1)
        first = draws.query("problem == 'tomography' and draw == 0")
        assert stored["method"].tolist() == first.method.tolist()
    np.testing.assert_allclose(errors, first.e_star.replace(np.inf, np.nan), rtol=1e-8)

    need("pdflatex")
    tables = [str(path) for path in sorted(results.glob("tables/**/*.tex"))]
    compile_document(str(results / "tables.pdf"), tables, [], [])
    text = subprocess.check_output([need("pdftotext"), results / "tables.pdf", "-"], text=True)
    assert " ".join(text.split()).count("paired t-test") == 2 * 3
