"""Whatever happens to a study, its numbers are those of its config, code and data."""

import json
import os
import random
import shutil
import signal
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from harness import Study, write_undated

from rsvrg.study.cells import draw_noise

METHOD = """
import _step
from rsvrg import Method

class Scaled(Method):
    label, stop = "Scaled", "direct"
    def iterate(self, task, marks):
        for mark in marks:
            yield _step.STEP * task.matrix.T @ task.data
"""
CONFIG = {"problems": "own", "methods": "scaled", "nu": 0, "runs": 1}
FILES = {"problem_settings": {"own": {"matrix": "A.txt", "solution": "x.txt"}}}
SUMMARY = "results/summary.csv"


class Mistreated:
    """A study so small that its one number can be worked out by hand."""

    def __init__(self, folder, seed):
        self.rng, self.folders = random.Random(seed), (folder / str(n) for n in range(10**6))
        self.study = Study.new(next(self.folders), CONFIG | FILES)
        (self.study.root / "workflow/methods/scaled.py").write_text(METHOD)
        (self.study.root / "x.txt").write_text("1\n1\n1\n")
        self.values, self.options, self.earlier = {}, [], []
        for edit in (self.edit_seed, self.edit_epsilon, self.edit_code, self.edit_data):
            edit()

    def changed(self, name):
        self.values[name] = self.rng.choice([n for n in range(1, 10) if n != self.values.get(name)])
        return self.values[name]

    def fresh_error(self):
        A, x = np.diag([self.values["data"], 2.0, 1.0]), np.ones(3)
        noise = draw_noise("own", 3, self.values["seed"])
        y = A @ x + self.values["epsilon"] / 100 * np.abs(A @ x).max() * noise
        return np.linalg.norm(self.values["step"] / 100 * A.T @ y - x) / np.linalg.norm(x)

    def run_and_check(self):
        self.study.run("--unlock") if list(self.study.root.glob(".snakemake/locks/*")) else None
        self.study.run(SUMMARY, "--rerun-incomplete", *self.options)
        error = pd.read_csv(self.study.root / SUMMARY).e_star.item()
        assert error == pytest.approx(self.fresh_error(), rel=1e-12)
        self.earlier.append(shutil.copytree(self.study.results, next(self.folders)))
        self.options = []

    def edit_seed(self):
        self.study.configure(noise_seed=self.changed("seed"))

    def edit_epsilon(self):
        self.study.configure(epsilon=self.changed("epsilon") / 100)

    def edit_code(self):
        text = f"STEP = 0.0{self.changed('step')}"
        write_undated(self.study.root / "workflow/methods/_step.py", text)

    def edit_data(self):
        write_undated(self.study.root / "A.txt", f"{self.changed('data')} 0 0\n0 2 0\n0 0 1\n")

    def copy_without_snakemakes_notes(self):
        self.study = self.study.copy(next(self.folders))
        shutil.rmtree(self.study.root / ".snakemake", ignore_errors=True)

    def copy_in_earlier_files(self):
        source = self.rng.choice(self.earlier)
        for path in sorted(source.rglob("*.*")):
            if self.rng.random() < 0.5:
                shutil.copyfile(path, self.study.results / path.relative_to(source))

    def touch_results(self):
        for path in sorted(self.study.results.rglob("*"), key=lambda path: "summary" in path.name):
            path.touch()

    def damage_a_file(self):
        path = self.rng.choice(sorted(self.study.results.rglob("*.npz*")))
        path.write_bytes(path.read_bytes()[:-9])

    def go_by_dates(self):
        self.options = ["--rerun-triggers", "mtime"]

    def stop_early(self):
        self.study.run(SUMMARY, "--nolock", "--rerun-incomplete", "--until", "svd")

    def kill(self):
        cells = self.study.results / "cells/own.npz"
        cells.unlink(missing_ok=True)
        arguments = SUMMARY, "--nolock", "--rerun-incomplete", "--forcerun", "cells"
        with self.study.start(*arguments, start_new_session=True) as process:
            while not cells.exists() and process.poll() is None:
                time.sleep(0.01)
            time.sleep(self.rng.choice([0, 0.7]))
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("seed", range(int(os.getenv("RSVRG_MISTREATMENTS", "1"))))
@pytest.mark.slow
def test_after_any_mistreatment_the_summary_is_a_fresh_runs(tmp_path, seed):
    one = Mistreated(tmp_path, seed)
    edits = [one.edit_seed, one.edit_epsilon, one.edit_code, one.edit_data]
    others = [one.copy_without_snakemakes_notes, one.copy_in_earlier_files, one.touch_results]
    others += [one.damage_a_file, one.go_by_dates, one.stop_early, one.kill, one.touch_results]
    one.rng.shuffle(edits)
    one.rng.shuffle(others)
    one.run_and_check()
    for edit in edits:
        for action in one.rng.sample([edit, others.pop(), others.pop()], 3):
            action()
        one.run_and_check()


def test_dates_and_snakemakes_notes_do_not_count(tiny):
    everything = tiny.planned("--forceall")
    shutil.rmtree(tiny.root / ".snakemake")
    for path in (*tiny.root.glob("workflow/scripts/*"), *tiny.results.glob("problems/*")):
        path.touch()
    assert tiny.planned() == set()
    other_seed = "--rerun-triggers", "mtime", "--config", "noise_seed=3"
    assert tiny.planned(*other_seed) == everything - {"digits.csv"}
    assert "--rerun-triggers keeps no result" in tiny.run("--dry-run", *other_seed)


def test_a_second_study_with_the_same_results_folder_takes_only_what_is_its_own(tiny, tmp_path):
    tiny.configure(results_dir=str(tiny.results))
    other = Study.new(tmp_path / "other")
    shutil.copy(tiny.root / "config/config.yaml", other.root / "config")
    assert not any("/runs/" in path for path in other.planned())
    assert sum("/runs/" in path for path in other.planned("--config", "noise_seed=3")) == 5


@pytest.mark.parametrize(
    "name", ["runs/shaw/sgd/1.npz", "records/runs/shaw/sgd/1.npz.json", "tables/shaw.tex"]
)
def test_a_damaged_or_edited_file_is_computed_again(tiny, name):
    (tiny.results / name).write_bytes((tiny.results / name).read_bytes()[:-9])
    planned = tiny.planned()
    assert name.removeprefix("records/").removesuffix(".json") in planned
    assert "runs/shaw/sgd/0.npz" not in planned


def test_a_run_that_may_not_replace_old_results_refuses_them(tiny):
    arguments = SUMMARY, "--allowed-rules", "aggregate", "--config", "noise_seed=3"
    assert "does not come from this config" in tiny.run(*arguments, succeeds=False)


def test_touch_makes_nothing_current(tiny):
    tiny.configure(noise_seed=3)
    assert "--touch makes no result current" in tiny.run("--touch", "results/problems/shaw.npz")
    assert "problems/shaw.npz" in tiny.planned()


def test_the_headline_is_only_of_current_results(tiny):
    headline = "The paper prints no value"
    assert headline in tiny.run("--forcerun", "provenance")
    output = tiny.run("--until", "problem", "--config", "size=16")
    assert headline not in output
    assert "Left from other settings, code or data: curves.csv, digits.csv, " in output


def test_a_provenance_never_outlives_the_summary_that_it_describes(tiny):
    tiny.run(SUMMARY, "--no-hooks", "--config", "runs=1")
    assert not (tiny.results / "provenance.json").exists()


def test_a_job_whose_code_changes_under_it_fails(tiny):
    edit = "    open(__file__, 'a').write('#')\n    needs_levels ="
    tiny.edit("study/aggregate.py", "    needs_levels =", edit)
    output = tiny.run(SUMMARY, succeeds=False)
    assert "study/aggregate.py changed after this run began" in output
    assert not (tiny.root / SUMMARY).exists()


def test_a_job_whose_input_changes_under_it_fails(tiny):
    edit = "    open('results/svd/shaw.npz', 'ab').write(b'#')\n    data = cells.data"
    tiny.edit("study/levels.py", "    data = cells.data\n    if isin", f"{edit}\n    if isin")
    output = tiny.run("results/truncation/shaw.npz", succeeds=False)
    assert "svd/shaw.npz changed after this run began" in output


def test_a_record_says_what_made_its_result(finished_tiny):
    record = json.loads((finished_tiny.results / "records/runs/shaw/sgd/1.npz.json").read_text())
    cells = json.loads((finished_tiny.results / "records/cells/shaw.npz.json").read_text())
    assert (record["format_version"], record["settings"]["max_epochs"]) == (2, 1000)
    assert record["inputs"]["cells/shaw.npz"] == cells["digest"]
    assert record["machines"]["packages/numpy"] == [np.__version__]
