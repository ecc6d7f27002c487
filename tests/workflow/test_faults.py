import os
import resource
import signal
import time

import numpy as np
import pytest
from harness import TINY, Study, published_files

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


def cut_short(path):
    path.write_bytes(path.read_bytes()[:300])


def older_format(path):
    np.savez(path, format_version=0)


@pytest.mark.slow
def test_bad_files_and_a_full_disk_are_named_and_each_fix_works(finished_tiny, tiny):
    """The faults come one after another, each a stage earlier, and one last run mends them all."""
    room = (tiny.results / "curves.csv").stat().st_size // 2
    for file, damage, message, target in [
        ("summary.csv", cut_short, "is damaged", "tables/shaw.tex"),
        ("runs/shaw/sgd/1.npz", cut_short, "is damaged", "summary.csv"),
        ("truncation/shaw.npz", older_format, "has format version 0", "runs/shaw/rsvrg/0.npz"),
    ]:
        damage(tiny.results / file)
        output = tiny.run(f"results/{target}", succeeds=False)
        assert f"results/{file} {message}" in output
        assert "Delete the file and run again" in output
        (tiny.results / file).unlink()

    def full_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    tiny.run(*(f"results/runs/shaw/{name}.npz" for name in ("rsvrg/0", "rsvrg/1", "sgd/1")))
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
