import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import slurm_cluster
from harness import SMOKE, TINY, Study, need, published_files
from slurm_cluster import NODES, ask, wait_for

PROFILE = ("--profile", "workflow/profiles/slurm")
SHORT_POLLING = ("--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2")


@pytest.mark.skipif(
    not (os.getenv("RSVRG_TEST_SLURM") or os.getenv("CI")),
    reason="starts SLURM as root: set RSVRG_TEST_SLURM=1",
)
def test_the_smoke_study_survives_a_cancelled_job_on_real_slurm(smoke, tmp_path):
    assert os.getenv("RSVRG_TEST_SLURM"), "CI must ask for this test"
    need("slurmctld")
    study, env = Study.new(tmp_path / "study"), {"SLURM_CONF": str(slurm_cluster.CONFIG)}
    with slurm_cluster.slurm_cluster() as finished, ThreadPoolExecutor() as pool:
        running = pool.submit(study.run, *PROFILE, *SHORT_POLLING, *SMOKE, env=env)

        def a_running_run():
            assert not running.done(), running.result()
            jobs = ask("squeue", "-h", "-t", "running", "-o", "%i %k")
            return re.search(r"(\d+) (rule_run_\S+)", jobs)

        job, comment = wait_for(a_running_run, 300).groups()
        ask("scancel", job)
        running.result()
        attempts = ask("squeue", "-h", "-t", "all", "-S", "i", "-o", "%k %T %m").splitlines()
        log = finished.read_text()
    attempts = [line.split()[1:] for line in attempts if line.split()[0] == comment]
    assert attempts == [["CANCELLED", "601M"], ["COMPLETED", "1202M"]]
    assert set(re.findall(r"JobState=COMPLETED.*NodeList=(\w+)", log)) == set(NODES)
    assert log.count("JobState=COMPLETED") == 3 + 3 * 2 * 2  # one job a problem, and the long runs
    assert published_files(study.results / "smoke") == published_files(smoke.results / "smoke")


def test_an_existing_slurm_is_left_alone(tmp_path, monkeypatch):
    (tmp_path / "slurm.conf").write_text("theirs")
    monkeypatch.setattr(slurm_cluster, "CONFIG", tmp_path / "slurm.conf")
    with pytest.raises(RuntimeError, match="leaves it alone"), slurm_cluster.slurm_cluster():
        pass
    assert (tmp_path / "slurm.conf").read_text() == "theirs"


def test_the_generic_executor_gives_the_same_bytes(finished_tiny, tiny, tmp_path):
    """The scheduler here is a shell that starts each job in the background."""
    submit = tmp_path / "submit"
    submit.write_text('#!/bin/sh\nsh "$1" >/dev/null 2>&1 &\necho $!\n')
    submit.chmod(0o755)
    (tiny.results / "runs/shaw/sgd/0.npz").unlink()
    executor = ["--executor=cluster-generic", f"--cluster-generic-submit-cmd={submit}", "--jobs=2"]
    output = tiny.run("--forcerun", "aggregate", *executor, "--seconds-between-status-checks=1")
    assert output.count("Submitted job") == 1
    assert published_files(tiny.results) == published_files(finished_tiny.results)


def test_resources_follow_the_size(tmp_path):
    study = Study.new(tmp_path / "study", TINY | {"max_epochs": 100_000})

    def requested(size):
        plan = study.run("results/runs/shaw/sgd/0.npz", "-n", "--config", f"size={size}")
        resources = re.search(r"rule run:.*?resources: ([^\n]*)", plan, re.DOTALL)[1]
        return [int(re.search(rf"{key}=(\d+)", resources)[1]) for key in ("mem_mb", "runtime")]

    (small_memory, short), (large_memory, long) = requested(1000), requested(10_000)
    assert small_memory < 1000 < 3 * 800 < large_memory
    assert long > 20 * short
