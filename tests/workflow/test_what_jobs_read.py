"""A result follows whatever its job read, by whatever path the code got there."""

import os
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from harness import Study, write_undated

from rsvrg import InputError
from rsvrg.pipeline.flags import refuse_storage

METHOD = """
import importlib, os
from pathlib import Path
import numba
from _compiled import factor
from rsvrg import Method

@numba.njit(cache=True)
def cached():
    return factor()

def step():
    joined = float((Path("data") / ("joined" + ".txt")).read_text())
    globbed = sum(float(path.read_text()) for path in Path().rglob("parts/*.txt"))
    return joined * globbed * importlib.import_module("_by" + "_name").FACTOR * cached()

class Mine(Method):
    label, stop = "Mine", "direct"
    def iterate(self, task, marks):
        is_the_study = len(task.data) == 3
        if is_the_study:
            os.system(os.getenv("BEFORE", ""))
        x = 0.001 * step() * task.matrix.T @ task.data
        if is_the_study:
            os.system(os.getenv("AFTER", ""))
        for mark in marks:
            yield x
"""
COMPILED = "import numba\n@numba.njit\ndef factor():\n    return {}\n"
FILES = {
    "workflow/methods/mine.py": METHOD,
    "workflow/methods/_compiled.py": COMPILED.format(1),
    "workflow/methods/_by_name.py": "FACTOR = 1",
    "data/joined.txt": "1",
    "parts/a.txt": "1",
    "A.txt": "1 0 0\n0 1 0\n0 0 1\n",
    "x.txt": "1\n1\n1\n",
}
CONFIG = {
    "problems": "own",
    "methods": ["mine", "tsvd"],
    "nu": 0,
    "epsilon": 0,
    "problem_settings": {"own": {"matrix": "A.txt", "solution": "x.txt"}},
}
SUMMARY = "results/summary.csv"
RUN = "runs/own/mine/0.npz"


def step_in_summary(study):
    """With A = I and no noise, the relative error is 1 less the step."""
    error = pd.read_csv(study.root / SUMMARY).set_index("method").e_star["mine"]
    return 1000 * (1 - error)


@pytest.mark.slow
def test_each_edit_behind_a_method_gives_fresh_numbers(tmp_path):
    study = Study.new(tmp_path / "study", CONFIG)
    for name, text in FILES.items():
        (study.root / name).parent.mkdir(exist_ok=True)
        write_undated(study.root / name, text)
    study.run(SUMMARY)
    assert step_in_summary(study) == pytest.approx(1)

    edits = {
        "data/joined.txt": "2",
        "parts/b.txt": "2",
        "workflow/methods/_by_name.py": "FACTOR = 5",
        "workflow/methods/_compiled.py": COMPILED.format(7),
    }
    for name, text in edits.items():
        edited = study.copy(tmp_path / name.replace("/", "-"))
        write_undated(edited.root / name, text)
        aggregated = {"summary.csv", "curves.csv", "draws.csv", "runs.csv"}
        assert edited.planned(SUMMARY) == {RUN, *aggregated}, name

    for name, text in edits.items():
        write_undated(study.root / name, text)
    stash = {
        "BEFORE": "cp -p data/joined.txt .kept; echo 9 > data/joined.txt",
        "AFTER": "sleep 0.05; cp -p .kept data/joined.txt",
    }
    output = study.run(SUMMARY, env=stash, succeeds=False)
    assert "data/joined.txt changed after this run began" in output
    assert not (study.results / RUN).exists()

    study.run(SUMMARY)
    assert step_in_summary(study) == pytest.approx(2 * 3 * 5 * 7)


def test_an_edit_to_a_reader_reruns_only_what_read_such_a_file(tiny):
    octave = "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 7 0\n 0 9\n"
    (tiny.root / "A.txt").write_text(octave)
    np.save(tiny.root / "A.npy", np.eye(2))
    np.save(tiny.root / "x.npy", np.ones(2))
    files = {name: {"matrix": f"A.{name}", "solution": "x.npy"} for name in ("txt", "npy")}
    tiny.configure(problems=["shaw", *files], problem_settings=files)
    targets = [f"results/problems/{name}.npz" for name in ("shaw", *files)]
    tiny.run(*targets)
    tiny.edit("files/octave.py", "import math", "import math  # edited")
    assert tiny.planned(*targets) == {"problems/txt.npz"}


def test_a_summary_of_the_files_says_what_has_changed(tiny):
    tiny.edit("methods/sgd.py", "class Sgd(", "# edited\nclass Sgd(")
    output = tiny.run("--summary")
    assert "since workflow/lib/rsvrg/methods/sgd.py has changed" in output
    rows = [line.split("\t") for line in output.splitlines() if line.startswith("results/runs/")]
    pending = {os.path.split(row[0])[0] for row in rows if row[-1] == "update pending"}
    assert pending == {"results/runs/shaw/sgd"}


def test_a_default_storage_provider_is_refused_by_name():
    workflow = SimpleNamespace(storage_settings=SimpleNamespace(default_storage_provider="fs"))
    with pytest.raises(InputError, match="cannot use --default-storage-provider"):
        refuse_storage(workflow)
