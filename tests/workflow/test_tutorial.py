"""Follow docs/tutorial.md to the letter."""

import re
import subprocess

import numpy as np
import pandas as pd
from harness import ROOT, environment

from rsvrg.draws import matlab


def test_the_tutorial(tmp_path):
    text, env = (ROOT / "docs/tutorial.md").read_text(), environment()
    first, *blocks = re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
    subprocess.run(["bash", "-ec", first[1]], cwd=tmp_path, env=env, check=True)
    study = tmp_path / "study"
    for language, content in blocks:
        if language == "sh":
            subprocess.run(["bash", "-ec", content], cwd=study, env=env, check=True)
        else:  # a file, named in its first line
            (study / content.split()[1]).write_text(content)

    summary = pd.read_csv(study / "results/summary.csv")
    assert set(summary.problem) == {"blur_2.5", "running_sum"}
    assert set(summary.method) == {"rsvrg", "landweber", "heavy_ball"}
    assert (summary.status == "ok").all()
    assert (summary.e_star < 0.5).all()
    epochs = summary.set_index(["problem", "method"]).k_star["running_sum"]
    assert epochs.heavy_ball < epochs.landweber / 2
    with np.load(study / "results/problems/blur_2.5.npz") as stored:
        np.testing.assert_array_equal(stored["matrix"], np.loadtxt(study / "A.csv", delimiter=","))
        np.testing.assert_array_equal(stored["noise"], matlab.noise(120))
    table = (study / "results/tables/blur_2.5.tex").read_text()
    assert r"blur\_2.5" in table
    assert "Heavy ball" in table
