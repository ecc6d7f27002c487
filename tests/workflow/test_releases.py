"""What each release stored still opens whole, and what was written for it still runs.

tests/data/versionN holds a study that the release laid out and ran, solutions that it wrote, and
its answers to tests/data/calls.py.
"""

import json
import runpy
import shutil
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, Study, unpack

import rsvrg
from rsvrg import plugins
from rsvrg.cli import main
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.moved import MOVED
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.records import Records
from rsvrg.pipeline.storage import load
from rsvrg.pipeline.verify import differences
from rsvrg.study.parts import load_parts
from rsvrg.study.system import System

DATA = ROOT / "tests/data"
each_release = pytest.mark.parametrize("version", [1, 2, 3])


def unpacked(version, folder):
    unpack(DATA / f"version{version}/study.tar.xz", folder)
    if version == 1:
        shutil.copyfile(DATA / "version1/config.yaml", folder / "config/config.yaml")
        shutil.copytree(DATA / "version1/results", folder / "results")
    return Study(folder)


def upgraded(version, tmp_path):
    """The study on today's code, and a copy of it as it was stored."""
    study = unpacked(version, tmp_path / "study")
    assert main(["init", "--upgrade", str(study.root)]) == 0
    return study, unpacked(version, tmp_path / "stored")


def assert_aggregates_to_the_stored_bytes(study, stored, folder, *arguments):
    only = "--force", "--allowed-rules", "aggregate"
    assert "No record says what made" in study.run(f"{folder}/summary.csv", *only, *arguments)
    for name in (f"{folder}/summary.csv", f"{folder}/curves.csv"):
        ours, theirs = study.root / name, stored.root / name
        assert ours.stat().st_mtime > theirs.stat().st_mtime
        assert ours.read_bytes() == theirs.read_bytes()


@each_release
def test_stored_runs_aggregate_to_the_stored_bytes(tmp_path, version):
    study, stored = upgraded(version, tmp_path)
    # Records would show that earlier code made the runs, and the runs would be refused.
    shutil.rmtree(study.results / "records", ignore_errors=True)
    assert_aggregates_to_the_stored_bytes(study, stored, "results")


def test_stored_records_speak_for_their_results(tmp_path):
    results = unpacked(3, tmp_path).results
    records = Records(str(results))
    paths = {path for path in results.rglob("*") if path.is_file()}
    paths -= set(results.glob("records/**/*.json"))
    assert len(paths) == 19
    for path in map(str, paths):
        assert records.read(path).sha256 == checksum(path)
    assert records.read(str(results / "problems/band.npz")).data.keys() == {
        "data/A.npz",
        "data/x.npz",
    }
    assert records.left_behind() == []


def test_stored_sparse_problems_open_whole(tmp_path):
    study = unpacked(3, tmp_path)
    band, scan = (System(study.results / f"problems/{name}.npz") for name in ("band", "tomography"))
    assert load(band.problem_file, "format_version", newest=2) == [2]
    assert (band.matrix != read_matrix(str(study.root / "data/A.npz"))).nnz == 0
    made = rsvrg.make_problem("tomography", 8, views=6)
    np.testing.assert_allclose(scan.matrix.toarray(), made.matrix.toarray(), atol=1e-12)
    np.testing.assert_array_equal(scan.groups, made.groups)


def test_stored_runs_get_no_provenance_of_today(tmp_path):
    study, _ = upgraded(1, tmp_path)
    assert "runs/shaw/sgd/0.npz" in study.planned()
    for newer_output in ("draws.csv", "runs.csv", "tables/shaw.md"):
        (study.results / newer_output).touch()
    output = study.run("results/provenance.json", "--allowed-rules", "provenance", succeeds=False)
    assert "some results have no record" in output


@pytest.mark.slow
@pytest.mark.parametrize(("version", "rows"), [(1, 6), (2, 8), (3, 4)])
def test_the_stored_config_and_plug_ins_give_the_stored_results(tmp_path, version, rows):
    study, stored = upgraded(version, tmp_path)
    study.run()
    assert differences(study.results, stored.results) == []
    assert len(pd.read_csv(study.results / "summary.csv")) == rows


def test_a_stored_replay_opens_with_all_its_parts(tmp_path):
    study, stored = upgraded(2, tmp_path)
    parts = load_parts(study.root / "replay/runs/gravity/sgd/1.npz")
    assert [cells.tolist() for cells, _ in parts] == [[1], [0]]
    config = ("--configfile", "config/replay.yaml")
    assert_aggregates_to_the_stored_bytes(study, stored, "replay", *config)


@each_release
def test_stored_solutions_open(version):
    npz, mat = (read_vector(f"{DATA}/version{version}/x.{kind}:x") for kind in ("npz", "mat"))
    assert npz.size == 16
    assert npz.ravel().tolist() == mat.ravel().tolist()


@each_release
def test_calls_give_what_the_release_gave(version):
    theirs = json.loads((DATA / f"version{version}/calls.json").read_text())
    ours = runpy.run_path(DATA / "calls.py")["calls"](version)
    assert set(theirs.pop("names")) <= set(ours.pop("names"))
    assert ours.keys() == theirs.keys()
    for key, value in theirs.items():
        rounded = isinstance(value, float | list)
        # The estimate of the noise is free to improve. x is not free to move.
        rel = 0.1 if key.endswith(("noise_level", "std")) else 1e-6
        assert ours[key] == (pytest.approx(value, rel=rel, abs=1e-9) if rounded else value), key


@each_release
def test_the_releases_own_methods_and_problems_load_as_a_users_files(version, tmp_path):
    """Users start from a copy of these files, with their imports."""
    library = unpacked(version, tmp_path).root / "workflow/lib/rsvrg"
    for name in plugins.BUILT_IN["problem"].split():
        file = shutil.copy(library / f"problems/{name}.py", tmp_path / f"old_{name}.py")
        made = plugins.load_file("problem", file).make(8)
        np.testing.assert_allclose(made.solution, rsvrg.make_problem(name, 8).solution)
    A = rsvrg.make_problem("gravity", 24).matrix
    y, known = A.sum(axis=1) + 0.03 * np.cos(np.arange(24) ** 2), {"noise_level": 0.15}
    for name in sorted(set(plugins.BUILT_IN["method"].split()) - set(plugins.YIELDING)):
        file = shutil.copy(library / f"methods/{name}.py", tmp_path / f"old_{name}.py")
        old, new = (rsvrg.solve(A, y, method=one, max_epochs=50, **known) for one in (file, name))
        np.testing.assert_allclose(old.x, new.x, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("name", MOVED)
def test_an_earlier_name_imports_the_module(name):
    assert import_module(name) is import_module(MOVED[name])
