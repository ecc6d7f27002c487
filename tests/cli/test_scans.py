"""The manual's page on scans, and the flags for blocks and examples."""

import shlex
from pathlib import Path

import numpy as np
from manual import blocks
from numpy.linalg import norm

from rsvrg import make_problem, solve
from rsvrg.cli import main


def test_the_manual_takes_a_sinogram_to_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks("docs/scans.md"):
        if language == "python":
            exec(code, names)
        else:
            assert main(shlex.split(code)[1:]) == 0
    x, y = names["x"], names["y"]
    truth = 1.0 * (np.hypot(x, y) < 50) + (np.hypot(x - 20, y - 15) < 12)
    assert (names["solution"].reason, names["solution"].warnings) == ("stalled", ())
    for image in (names["image"].ravel(), np.load("image.npy")):
        assert norm(image - truth) < 0.12 * norm(truth)
    assert Path("image.png").stat().st_size


def test_the_flags_give_what_the_keywords_give(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng, A = np.random.default_rng(0), make_problem("shaw", 20).matrix
    X = np.cumsum(rng.normal(size=(20, 30)), axis=0)
    y, views = A @ X[:, 0] + rng.normal(0, 0.1, 20), np.tile([2.5, -1], 10)
    for name, array in {"A": A, "y": y, "X": X, "views": views}.items():
        np.savetxt(f"{name}.csv", array, delimiter=",")
    command = ["solve", "A.csv", "y.csv", "-q"]
    for flags, keywords in {
        "--blocks 4 --sampling independent": {"blocks": 4, "sampling": "independent"},
        "--blocks views.csv": {"blocks": [range(1, 20, 2), range(0, 20, 2)]},
        "--examples X.csv": {"examples": X},
    }.items():
        assert main([*command, *flags.split()]) == 0
        printed = np.array(capsys.readouterr().out.split(), float)
        np.testing.assert_allclose(printed, solve(A, y, **keywords).x, atol=1e-10)
    for flags in ("--examples X.csv -f -o X.csv", "--blocks views.csv -f -o views.csv"):
        assert main([*command, *flags.split()]) == 2
        assert "is one of the inputs" in capsys.readouterr().err
