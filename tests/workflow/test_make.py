"""The README's commands, from a folder whose name, and so the interpreter's, needs quoting."""

import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path

import pytest
from harness import ROOT, TINY, Study, need, published_files

SMOKE = "CONFIG=config/smoke.yaml"


def clone(folder, study=None):
    """The project, with a .venv of its own that borrows this one's packages."""
    study = study.copy(folder) if study else Study.new(folder)
    for name in ("development.mk", "pyproject.toml"):
        shutil.copyfile(ROOT / name, folder / name)
    venv.create(folder / ".venv", symlinks=True)
    (packages,) = folder.glob(".venv/lib/*/site-packages")
    lines = [str(folder / "workflow/lib"), sysconfig.get_path("purelib")]
    (packages / "borrowed.pth").write_text("\n".join(lines), encoding="utf-8")
    (folder / ".venv/installed").touch()
    return study


def start(study, *arguments):
    unwanted = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "ARGS", "CONFIG", "VIRTUAL_ENV")
    env = {key: value for key, value in os.environ.items() if key not in unwanted}
    elsewhere = [p for p in env["PATH"].split(os.pathsep) if Path(p) != Path(sys.executable).parent]
    return subprocess.Popen(
        [need("make"), "CORES=2", *arguments],
        cwd=study.root,
        env=env | {"SLURM_CONF": os.devnull, "PATH": os.pathsep.join(elsewhere)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def make(study, *arguments, succeeds=True):
    with start(study, *arguments) as process:
        output = process.communicate()[0]
    assert (process.returncode == 0) == succeeds, output
    return output


def test_make_paper_in_a_folder_with_a_space_and_an_accent(smoke, tmp_path):
    study = clone(tmp_path / "Mes études/rsvrg")
    output = make(study, "paper", SMOKE)
    assert published_files(study.results / "smoke") == published_files(smoke.results / "smoke")
    assert len(output.splitlines()) < 30
    assert re.search(r"100%  (\d+) of \1 jobs, \S+ gone, \S+ left\nThe results are in", output)
    (log,) = study.root.glob(".snakemake/log/*.log")
    assert log.read_text().count("Finished jobid") > 40
    assert "Nothing to be done" in make(study, "paper", SMOKE)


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


def test_ctrl_c_says_how_to_resume_and_that_works(finished_tiny, tmp_path):
    study = clone(tmp_path / "study")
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
