"""The manual's page on scans, and the flags for images, blocks and examples."""

import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import tifffile
from harness import ROOT
from manual import blocks
from numpy.linalg import norm
from PIL import Image

from rsvrg import make_problem, solve
from rsvrg.cli import main


def follow_the_manual(with_astra):
    names = {}
    for language, code in blocks("docs/scans.md"):
        if language == "sh":
            assert main(shlex.split(code)[1:]) == 0
        elif with_astra or "import astra" not in code:
            exec(code, names)
    x, y = np.meshgrid(names["cells"], -names["cells"])
    names["truth"] = 1.0 * (np.hypot(x, y) < 50) + (np.hypot(x - 20, y - 15) < 12)
    return names


def test_the_manual_takes_a_sinogram_to_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = follow_the_manual(with_astra=False)
    warning = names["first"].warnings[0]
    assert warning in " ".join((ROOT / "docs/scans.md").read_text().replace("> ", "").split())
    assert (names["solution"].reason, names["solution"].warnings) == ("limit_reached", ())
    for name in ("image.tif", "discs.tif"):
        assert norm(tifffile.imread(name) - names["truth"]) < 0.08 * norm(names["truth"])
    assert Path("discs.png").stat().st_size


def test_the_manual_on_astras_operators(tmp_path, monkeypatch):
    if not os.getenv("RSVRG_TEST_ASTRA"):
        pytest.importorskip("astra")
    monkeypatch.chdir(tmp_path)
    names = follow_the_manual(with_astra=True)
    assert (names["by_astra"].reason, names["by_astra"].warnings) == ("limit_reached", ())
    assert norm(names["by_astra"].image - names["truth"]) < 0.08 * norm(names["truth"])


@pytest.fixture
def image(tmp_path, monkeypatch):
    """An image of 4 × 6 pixels, with the files of a system that measures it in 5 views."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    image, A = rng.random((4, 6)), rng.normal(size=(35, 24))
    sinogram = (A @ image.ravel()).reshape(5, 7)
    np.save("A.npy", A)
    tifffile.imwrite("y.tif", sinogram)
    np.savetxt("y.csv", sinogram, delimiter=",")
    by_columns = (A @ image.ravel("F")).reshape(7, 5, order="F")
    scipy.io.savemat("both.mat", {"A": A, "m": by_columns, "angles": np.arange(5.0)})
    return image


def run(flags):
    return main(["solve", "--noise-level", "0", "-q", "-f", *flags.split()])


@pytest.mark.parametrize("inputs", ["A.npy y.tif", "A.npy y.csv", "both.mat:A both.mat"])
def test_images_come_out_in_their_shape(image, inputs):
    readers = {
        "x.npy": np.load,
        "x.tif": tifffile.imread,
        "x.npz": lambda path: np.load(path)["x"],
        "x.mat": lambda path: scipy.io.loadmat(path)["x"],
    }
    for name, read in readers.items():
        assert run(f"{inputs} --shape 4x6 -o {name}") == 0
        np.testing.assert_allclose(read(name), image, atol=1e-6)

    assert run(f"{inputs} --shape 4,6 -o x.png --plot") == 0
    with Image.open("x.png") as saved:
        black, white = map(float, re.findall(r"= ([^,]+)", saved.text["Description"]))
        np.testing.assert_allclose(
            np.asarray(saved) / 65535 * (white - black) + black, image, atol=1e-4
        )
    assert Path("x.plot.png").exists()
    assert run(f"{inputs} -o x.npy") == 0
    assert np.load("x.npy").shape == (24,)


def test_total_variation_and_skipped_cells_give_what_the_keywords_give(image):
    y = np.ma.array(tifffile.imread("y.tif"))
    y[:, [0, 4]] = np.nan
    tifffile.imwrite("y.tif", y.data)
    flags = "--penalty tv --strength 2 --shape 2x3x4 --nonnegative --skip-cells 0,4 -o x.tif --plot"
    assert run(f"A.npy y.tif {flags}") == 0
    keywords = {"penalty": "tv", "strength": 2, "shape": (2, 3, 4), "bounds": (0, None)}
    wanted = solve(np.load("A.npy"), np.ma.masked_invalid(y), noise_level=0, **keywords)
    np.testing.assert_allclose(tifffile.imread("x.tif"), wanted.image, atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o x.png", "Give --shape"),
        ("--shape 2x3x4 -o x.png", "cannot hold a volume"),
        ("--shape 5x5", "5 × 5, but A has 24 columns"),
        ("--shape 4by6", "as in 256x256"),
        ("--penalty tv --strength 1", "needs the shape"),
        ("--shape 4x6 -o x.png --plot x.png", "both name"),
        ("--skip-cells 7", "from 0 to 6"),
    ],
)
def test_a_slip_in_the_flags_for_images(image, capsys, flags, message):
    assert run(f"A.npy y.tif {flags}") == 2
    assert message in capsys.readouterr().err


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
