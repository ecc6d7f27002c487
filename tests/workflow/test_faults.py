import os
import resource
import signal
import time

import pytest
from harness import TINY, Study, published_files, write_undated

from rsvrg import InputError
from rsvrg.files.atomic import writing


def resume(study):
    """What `make resume` runs."""
    study.run("--unlock")
    study.run("--rerun-incomplete")


@pytest.mark.slow
def test_after_kill_9_the_study_finishes_with_the_same_bytes(finished_tiny, tmp_path):
    study = Study.new(tmp_path / "study", TINY)
    with study.start(start_new_session=True) as process:
        while not list(study.results.glob("runs/shaw/sgd/*.npz")):
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(0.5)  # into the next jobs
        os.killpg(process.pid, signal.SIGKILL)
    assert not (study.results / "provenance.json").exists()
    kept = study.results / "svd/shaw.npz"
    written = kept.stat().st_mtime_ns
    resume(study)
    assert published_files(study.results) == published_files(finished_tiny.results)
    assert kept.stat().st_mtime_ns == written


@pytest.mark.slow
def test_a_full_disk_is_named_and_leaves_nothing_half_written(finished_tiny, tiny):
    room = (tiny.results / "curves.csv").stat().st_size // 2
    (tiny.results / "curves.csv").unlink()

    def full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    output = tiny.run(succeeds=False, cold=True, preexec_fn=full_disk)
    assert "cannot write results/curves.csv" in output
    assert not (tiny.results / "curves.csv").exists()
    assert not list(tiny.results.rglob("*.partial"))
    resume(tiny)
    assert published_files(tiny.results) == published_files(finished_tiny.results)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "x").write_text("old")
    with pytest.raises(InputError, match="No space"), writing(tmp_path / "x") as file:
        file.write(b"new")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_run_removes_its_plan_and_those_that_killed_runs_left_long_ago(tiny):
    plans = tiny.root / ".snakemake/plans"
    assert not list(plans.iterdir())
    (plans / "of_a_run_in_the_queue.json").touch()
    write_undated(plans / "old.json", "{}")
    tiny.run("--summary")
    tiny.run()
    assert [path.name for path in plans.iterdir()] == ["of_a_run_in_the_queue.json"]


def test_a_job_that_runs_out_of_memory_says_so(tmp_path):
    study = Study.new(tmp_path / "study", TINY | {"problems": "greedy"})
    (study.root / "workflow/problems/greedy.py").write_text("def make(size):\n    bytes(2**60)\n")
    assert "ran out of memory" in study.run("results/problems/greedy.npz", succeeds=False)
