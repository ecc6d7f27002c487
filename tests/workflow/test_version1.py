"""What format version 1 stored still opens whole, and its config gives its numbers."""

import shutil

import pandas as pd
from harness import ROOT, Study

from rsvrg.files.matrices import read_vector
from rsvrg.pipeline.verify import differences

STORED = ROOT / "tests/data/version1"


def stored_study(folder):
    study = Study.new(folder)
    shutil.copyfile(STORED / "config.yaml", study.root / "config/config.yaml")
    return study


def test_stored_runs_aggregate_to_the_stored_bytes(tmp_path):
    study = stored_study(tmp_path / "study")
    shutil.copytree(STORED / "results", study.results)
    study.run("results/summary.csv", "--force", "--allowed-rules", "aggregate")
    for name in ("summary.csv", "curves.csv"):
        assert (study.results / name).read_bytes() == (STORED / "results" / name).read_bytes()


def test_the_stored_config_gives_the_stored_results(tmp_path):
    study = stored_study(tmp_path / "study")
    study.run()
    assert differences(study.results, STORED / "results") == []
    assert len(pd.read_csv(study.results / "summary.csv")) == 6


def test_stored_solutions_open():
    npz, mat = (read_vector(f"{STORED / name}:x").ravel() for name in ("x.npz", "x.mat"))
    assert len(npz) == 16
    assert npz.tolist() == mat.tolist()
