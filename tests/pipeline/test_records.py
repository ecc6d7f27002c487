"""Stored arrays, the provenance, and the comparison of two runs."""

import csv
import hashlib
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, need

from rsvrg import InputError
from rsvrg.pipeline.fingerprint import checksum
from rsvrg.pipeline.frames import read_frame, write_frame
from rsvrg.pipeline.provenance import git_state, write_provenance
from rsvrg.pipeline.records import Record, Records
from rsvrg.pipeline.storage import load, save
from rsvrg.pipeline.verify import differences

ROW = {"problem": "null", "nu": 0, "epsilon": 0.1, "method": "m", "e_star": 1.0, "k_star": 1.0}
ROW |= {"e_limit": 1.0, "truncation": 1000, "delta": 1.0, "status": "ok"}
CONFIG = {"problems": ["p"], "problem_settings": {"p": {"c1": 1}, "unused": {"c1": 1}}, "runs": 2}


def finished(folder, config=CONFIG, rows=1, **changes):
    folder.mkdir()
    table = pd.DataFrame([ROW | changes | {"nu": nu} for nu in range(rows)])
    write_frame(folder / "summary.csv", table)
    write_provenance(folder / "provenance.json", config, [folder / "summary.csv"], {})
    return folder


@pytest.mark.parametrize("compress", [False, True])
def test_arrays_come_back_with_their_version(tmp_path, compress):
    path, values = tmp_path / "a.npz", np.zeros((100, 100), order="F")
    save(path, compress=compress, values=values)
    np.testing.assert_equal(load(path, "values", "format_version"), [values, 1])
    assert (path.stat().st_size < values.nbytes) == compress


@pytest.mark.parametrize("stored", [{}, {"format_version": 0}, {"format_version": 2}])
def test_another_version_is_refused(tmp_path, stored):
    np.savez(tmp_path / "a.npz", **stored)
    with pytest.raises(InputError, match=f"has format version {sum(stored.values())}"):
        load(tmp_path / "a.npz")


def test_a_table_comes_back_whole_or_is_called_damaged(tmp_path):
    path, table = tmp_path / "t.csv", pd.DataFrame([ROW | {"nu": 0.5, "flag": True}])
    write_frame(path, table)
    pd.testing.assert_frame_equal(read_frame(path), table)
    path.write_bytes(path.read_bytes()[:-2])
    with pytest.raises(InputError, match="is damaged"):
        read_frame(path)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "'=1", "-1+A1"])
def test_text_stays_text_in_a_spreadsheet(tmp_path, text):
    path = tmp_path / "t.csv"
    table = pd.DataFrame({"mode": [text, "plain"], text: [-1.5, 2]})
    write_frame(path, table.assign(mixed=[-3, text]))
    with path.open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["mode", f"'{text}", "mixed"],
            [f"'{text}", "-1.5", "-3"],
            ["plain", "2.0", f"'{text}"],
        ]
    assert read_frame(path, ["mode", text]).to_dict() == table.to_dict()


def recorded(folder, name, inputs):
    (folder / name).touch()
    record = Record(name, checksum(folder / name), f"of {name}", {}, inputs, {}, {"cpu": ["one"]})
    Records(str(folder)).write(record)
    return folder / f"records/{name}.json"


@pytest.mark.parametrize(
    "damage",
    [
        *({field: None} for field in ("result", "settings", "inputs", "data", "machines")),
        *({"sources": damaged} for damaged in (None, {"a.py": 1})),
        {"format_version": 3},
        *({field: [1]} for field in ("result", "sha256", "digest", "inputs", "headline")),
        *({"machines": {key: ["one"]}} for key in ("other/key", "packages")),
        *({"machines": {"cpu": said}} for said in (None, "one", [1])),
        {"inputs": {"a": []}},
        {"result": "a"},
    ],
    ids=str,
)
def test_a_damaged_record_counts_as_none(tmp_path, damage):
    records = Records(str(tmp_path))
    recorded(tmp_path, "a", {})
    path = recorded(tmp_path, "b", {"a": "of an earlier a"})
    assert records.read(str(tmp_path / "b")).digest == "of b"
    assert records.left_behind() == ["b"]
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    assert (records.read(str(tmp_path / "b")), records.left_behind()) == (None, [])


def test_records_that_name_each_other_as_inputs_do_no_harm(tmp_path):
    recorded(tmp_path, "a", {"b": "of b"})
    recorded(tmp_path, "b", {"a": "of a"})
    recorded(tmp_path, "c", {"b": "of an earlier b"})
    recorded(tmp_path, "d", {"c": "of c"})
    assert Records(str(tmp_path)).left_behind() == ["c", "d"]


def test_the_provenance_has_the_digests_and_the_machine(tmp_path):
    folder = finished(tmp_path / "run")
    record = json.loads((folder / "provenance.json").read_text())
    digest = hashlib.sha256((folder / "summary.csv").read_bytes()).hexdigest()
    assert (record["format_version"], record["config"]) == (1, CONFIG)
    assert record["sha256"] == {"summary.csv": digest}
    assert record["library_sha256"] != hashlib.sha256().hexdigest()
    assert (record["commit"] is None) == (not (ROOT / ".git").exists())
    assert ":" not in record["cpu"]


def test_the_provenance_names_what_the_jobs_used_and_not_this_process(tmp_path):
    used = {"cpu": ["one", "two"], "packages/numpy": ["0.1"], "packages/PyYAML": ["3"]}
    write_provenance(tmp_path / "provenance.json", CONFIG, [], {}, used)
    record = json.loads((tmp_path / "provenance.json").read_text())
    assert record["cpu"] == "one; two"
    assert (record["packages"]["numpy"], record["packages"]["PyYAML"]) == ("0.1", "3")


def test_the_commit_is_that_of_the_study_and_not_of_a_repository_around_it(tmp_path):
    for folder in (tmp_path, tmp_path / "inner"):
        (folder / "workflow").mkdir(parents=True)
        (folder / "Snakefile").touch()
    git = [need("git"), "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in ("init", "add Snakefile", "commit -m first"):
        subprocess.run([*git, *command.split()], cwd=tmp_path, check=True, capture_output=True)
    assert git_state(tmp_path / "inner") == {"commit": None, "uncommitted_changes": False}
    assert len(git_state(tmp_path)["commit"]) == 40
    assert not git_state(tmp_path)["uncommitted_changes"]
    (tmp_path / "workflow/new.py").touch()
    assert git_state(tmp_path)["uncommitted_changes"]


@pytest.mark.parametrize(
    ("column", "tolerance"),
    [("e_star", 1e-6), ("e_limit", 1e-6), ("delta", 1e-6), ("k_star", 1e-2)],
)
def test_verify_has_the_documented_tolerances(tmp_path, column, tolerance):
    wanted = finished(tmp_path / "wanted")
    assert differences(finished(tmp_path / "near", **{column: 1 + 0.9 * tolerance}), wanted) == []
    (line,) = differences(finished(tmp_path / "far", **{column: 1 + 1.1 * tolerance}), wanted)
    assert line.startswith(f"null, nu=0, epsilon=0.1, m: {column} is")


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"truncation": 1001}, "truncation is 1001, the reference has 1000"),
        ({"status": "diverged"}, "status is diverged, the reference has ok"),
        ({"rows": 3}, "nu=2, epsilon=0.1, m: only in this run"),
        ({"rows": 1}, "nu=1, epsilon=0.1, m: only in the reference"),
        ({"config": CONFIG | {"runs": 3}}, "config: runs is 3, the reference has 2"),
        (
            {"config": CONFIG | {"problem_settings": {"p": {"c1": 2}}}},
            "p.c1 is 2, the reference has 1",
        ),
    ],
)
def test_verify_names_each_kind_of_difference(tmp_path, changes, line):
    wanted = finished(tmp_path / "wanted", rows=2)
    lines = differences(finished(tmp_path / "ours", **{"rows": 2} | changes), wanted)
    assert lines
    assert all(one.endswith(line) for one in lines)


def test_verify_ignores_the_folder_and_empty_keys_but_not_a_changed_file(tmp_path):
    wanted = finished(tmp_path / "wanted", CONFIG | {"results_dir": "a", "method_settings": {}})
    ours = finished(
        tmp_path / "ours", CONFIG | {"results_dir": "b", "problem_settings": {"p": {"c1": 1}}}
    )
    assert differences(ours, wanted) == []
    (ours / "summary.csv").write_text((ours / "summary.csv").read_text() + "\n")
    assert differences(ours, wanted) == ["summary.csv: missing, or changed since the run wrote it"]
    shutil.rmtree(ours)
    with pytest.raises(InputError, match="holds no finished run"):
        differences(ours, wanted)
