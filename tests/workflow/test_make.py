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
    (study.results / "runs/shaw/sgd/1.npz").write_text("rubbish")
    output = make(study, "paper", succeeds=False)
    assert "results/logs/aggregate.log" in output
    assert output.count("results/runs/shaw/sgd/1.npz is damaged") == 1
    assert len(output.splitlines()) < 8

    study.edit("study/aggregate.py", "import pandas as pd", "import pandas as pd, absent")
    assert "No module named 'absent'" in make(study, "paper", succeeds=False)

    (study.root / ".snakemake/locks").mkdir(exist_ok=True)
    (study.root / ".snakemake/locks/0.output.lock").write_text("results/summary.csv\n")
    assert "use 'make resume'" in make(study, "paper", succeeds=False)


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
