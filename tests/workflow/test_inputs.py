"""A run never deletes or overwrites a file that the user gave it."""

import numpy as np
import pytest
from harness import TINY, Study

ONE_RUN = TINY | {"methods": "cgls", "nu": 0, "epsilon": 0.01, "runs": 1}
READER = """
import numpy as np, rsvrg

def make(size):
    return rsvrg.Problem(np.eye(3), np.loadtxt("summary.csv"))
"""


def store(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        np.savez(file, A=np.diag([3.0, 2, 1]), x=np.ones(3))
    return path.read_bytes()


def study_on(root, source, **config):
    settings = {"lens": {"matrix": f"{source}:A", "solution": f"{source}:x"}}
    return Study.new(root, ONE_RUN | {"problems": "lens", "problem_settings": settings} | config)


@pytest.mark.parametrize(
    ("source", "config"),
    [
        ("problems/lens.npz", {"results_dir": "."}),
        ("results/problems/lens.npz", {}),
        ("results/problems/other.npz", {}),
        ("./results/../results/logs/problem/lens.log", {}),
        ("svd/shaw.npz", {"results_dir": ".", "problems": "shaw"}),
    ],
)
def test_an_input_at_an_outputs_path_is_refused(tmp_path, source, config):
    study = study_on(tmp_path / "study", source, **config)
    content = store(study.root / source)
    output = study.run(succeeds=False)
    assert "is an input, but lies where the study writes" in output
    assert "delete" not in output.lower()
    assert (study.root / source).read_bytes() == content


def test_a_link_does_not_hide_that_an_input_is_an_output(tmp_path):
    study = study_on(tmp_path / "study", "data/lens.npz")
    content = store(study.root / "data/lens.npz")
    study.results.mkdir(exist_ok=True)
    (study.results / "problems").symlink_to("../data")
    for arguments in ([], ["--delete-all-output"]):
        assert "data/lens.npz is an input" in study.run(*arguments, succeeds=False)
    assert (study.root / "data/lens.npz").read_bytes() == content


def test_a_file_that_a_users_problem_reads_is_kept_too(tmp_path):
    study = Study.new(tmp_path / "study", ONE_RUN | {"problems": "own", "results_dir": "."})
    (study.root / "workflow/problems/own.py").write_text(READER)
    (study.root / "summary.csv").write_text("1\n2\n3\n")
    assert "summary.csv is an input" in study.run(succeeds=False)


def test_an_input_may_lie_beside_the_outputs(tmp_path):
    study = study_on(tmp_path / "study", "problems/lens_data.npz", results_dir=".")
    content = store(study.root / "problems/lens_data.npz")
    study.run(study.root / "problems/lens.npz")
    assert (study.root / "problems/lens.npz").exists()
    assert (study.root / "problems/lens_data.npz").read_bytes() == content
