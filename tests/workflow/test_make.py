"""The README's commands, from a folder whose name, and so the interpreter's, needs quoting."""

import os
import re
import signal
import time
from pathlib import Path

import pytest
from harness import TINY, published_files
from makefile import clone, make, start

SMOKE = "CONFIG=config/smoke.yaml"


def test_make_paper_in_a_folder_with_a_space_and_an_accent(smoke):
    """The shared smoke study was made so."""
    assert smoke.root.name == "Mes études"
    output = (smoke.root / "make.log").read_text()
    assert len(output.splitlines()) < 30
    assert re.search(r"100%  (\d+) of \1 jobs, \S+ gone, \S+ left\nThe results are in", output)
    (log,) = re.findall("Complete log: (.*)", output)
    assert Path(log).read_text().count("Finished jobid") > 40
    assert make(smoke, "paper", SMOKE).startswith("Nothing to be done")


@pytest.mark.parametrize("spelling", ["-C runs=3", "--config=runs=3", "-Cruns=3", "-kC runs=3"])
def test_config_holds_beside_any_spelling(tmp_path, spelling):
    study = clone(tmp_path / "study")
    (study.root / "l'essai 1.yaml").write_text("{problems: shaw, methods: sgd, results_dir: here}")
    plan = make(study, "paper", "CONFIG=l'essai 1.yaml", f"ARGS=--dry-run {spelling}")
    runs = re.findall(r"output: (\w+/runs/\S+)", plan)
    assert sorted(runs) == [f"here/runs/shaw/sgd/{seed}.npz" for seed in range(3)]


def test_a_failed_job_shows_its_error_and_its_log(finished_tiny, tmp_path):
    study = clone(tmp_path / "study", finished_tiny)
    study.edit("study/aggregate.py", "    needs_levels =", "    open('gone')\n    needs_levels =")
    output = make(study, "paper", succeeds=False)
    assert "results/logs/aggregate.log" in output
    assert output.count("No such file or directory: 'gone'") == 1
    assert len(output.splitlines()) < 8

    study.edit("study/aggregate.py", "import pandas as pd", "import pandas as pd, absent")
    assert "No module named 'absent'" in make(study, "paper", succeeds=False)

    (study.root / ".snakemake/locks").mkdir(exist_ok=True)
    (study.root / ".snakemake/locks/0.output.lock").write_text("results/summary.csv\n")
    assert "use 'make resume'" in make(study, "paper", succeeds=False)


@pytest.mark.parametrize("slip", ["CORES=x", "ARGS=--config runs", "CONFIG=absent.yaml"])
def test_a_slip_is_one_line(tmp_path, slip):
    error, makes_own = make(clone(tmp_path / "study"), "paper", slip, succeeds=False).splitlines()
    assert error.startswith("error: ")
    assert makes_own.startswith("make")


def test_a_relative_config_holds_in_another_directory(tmp_path):
    study = clone(tmp_path / "study")
    (study.root / "yaml.py").write_text("raise SystemExit('a module of the user hid ours')")
    plan = make(study, "paper", SMOKE, "ARGS=--dry-run --directory ../work")
    assert "output: results/smoke/summary.csv" in plan


def test_a_report_says_where_it_is_and_shows_only_current_results(finished_tiny, tmp_path):
    study = clone(tmp_path / "study", finished_tiny)
    assert "r.html" in make(study, "paper", "ARGS=--report r.html")
    report = (study.root / "r.html").read_text()
    assert "holds its tables and figures" in report
    assert "has the evidence" not in report
    assert "sets rSVRG against" not in report
    study.configure(noise_seed=4)
    output = make(study, "paper", "ARGS=--report stale.html", succeeds=False)
    assert "Run the same target first" in output
    assert not (study.root / "stale.html").exists()


@pytest.mark.slow
def test_ctrl_c_says_how_to_resume_and_that_works(finished_tiny, tmp_path):
    study = clone(tmp_path / "Mes études/rsvrg")
    study.configure(**TINY)
    with start(study, "paper") as process:
        while not list(study.results.glob("runs/shaw/*/*.npz")):
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(0.3)  # into the next jobs
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate()[0]
    rest = [line for line in output.splitlines() if not re.search(r"^$|jobs[ ,]|^make", line)]
    assert "the same command resumes" in output
    assert rest == []
    make(study, "paper")
    assert published_files(study.results) == published_files(finished_tiny.results)
