import fcntl
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import slurm_cluster
from harness import ROOT, TINY, Study, need, published_files
from makefile import clone, make, shell
from manual import blocks, make_arguments
from scipy import sparse
from slurm_cluster import NODES, ask, wait_for

PROFILE = make_arguments("docs/cluster.md", 0)
SHORT_POLLING = ("--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2")
FAKE_SLURM = dict.fromkeys(["sacct", "sacctmgr", "scancel", "scontrol", "sinfo", "squeue"], "") | {
    "sbatch": "echo 'sbatch: error: invalid partition specified: typo' >&2; exit 1"
}


@pytest.fixture
def slurm_env(tmp_path_factory):
    """The environment for a run on the tests' SLURM. Only one test at a time can start that."""
    if not (os.getenv("RSVRG_TEST_SLURM") or os.getenv("CI")):
        pytest.skip("starts SLURM as root: set RSVRG_TEST_SLURM=1")
    assert os.getenv("RSVRG_TEST_SLURM"), "CI must ask for this test"
    need("slurmctld")
    with (tmp_path_factory.getbasetemp().parent / "slurm.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield {"SLURM_CONF": str(slurm_cluster.CONFIG)}


@pytest.mark.slow
def test_the_thesis_runs_on_real_slurm(finished_thesis, slurm_env, tmp_path):
    workflow = Study.thesis(tmp_path / "thesis")
    _, on_slurm = blocks("docs/module.md")[1][1].splitlines()
    with slurm_cluster.slurm_cluster() as finished:
        workflow.run(*on_slurm.split()[1:], *SHORT_POLLING, env=slurm_env, cores=16, cold=True)
        log = finished.read_text()
    assert log.count("JobState=COMPLETED") == log.count("JobState=") >= 1 + 3 + 2
    for name in ("chapter.tex", "comparison/results/summary.csv"):
        assert (workflow.root / name).read_bytes() == (finished_thesis.root / name).read_bytes()
    assert workflow.planned() == set()


@pytest.mark.slow
def test_a_study_survives_a_cancelled_job_on_real_slurm(finished_tiny, slurm_env, tmp_path):
    study = Study.new(tmp_path / "study", TINY)
    with slurm_cluster.slurm_cluster() as finished, ThreadPoolExecutor() as pool:
        arguments = *PROFILE, *SHORT_POLLING
        running = pool.submit(study.run, *arguments, env=slurm_env, cores=16, cold=True)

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
    assert attempts == [["CANCELLED", "1001M"], ["COMPLETED", "2002M"]]
    assert set(re.findall(r"JobState=COMPLETED.*NodeList=(\w+)", log)) == set(NODES)
    assert log.count("JobState=COMPLETED") == 1 + 2  # one job for the problem, and SGD's runs
    assert most_at_once(running.result()) == 2
    assert published_files(study.results) == published_files(finished_tiny.results)


def most_at_once(log):
    """How many jobs ran side by side on the login node."""
    running, most = set(), 0
    for started, ended in re.findall(r"localrule(?s:.*?)jobid: (\d+)|Finished jobid: (\d+)", log):
        running = (running | {started}) - {ended, ""}
        most = max(most, len(running))
    return most


def test_an_existing_slurm_is_left_alone(tmp_path, monkeypatch):
    (tmp_path / "slurm.conf").write_text("theirs")
    monkeypatch.setattr(slurm_cluster, "CONFIG", tmp_path / "slurm.conf")
    with pytest.raises(RuntimeError, match="leaves it alone"), slurm_cluster.slurm_cluster():
        pass
    assert (tmp_path / "slurm.conf").read_text() == "theirs"


@pytest.mark.slow
def test_a_waiting_job_keeps_to_its_plan_and_gives_the_same_bytes(finished_tiny, tmp_path):
    """With the manual's command for PBS. Its qsub edits the config, and then starts the job."""
    tiny = clone(tmp_path / "study", finished_tiny)
    (tiny.results / "runs/shaw/sgd/0.npz").unlink()
    edit = "sed -i 's/max_epochs: 1000/max_epochs: 7/' config/config.yaml"
    qsub = tiny.root / ".venv/bin/qsub"
    qsub.write_text(f'#!/bin/sh\n{edit}\necho "$*" >asked\nsh "$6" >/dev/null 2>&1 &\necho $!\n')
    qsub.chmod(0o755)
    command = blocks("docs/cluster.md")[2][1].strip()
    more = "--seconds-between-status-checks=1 --forcerun aggregate"
    output = shell(tiny, f". .venv/bin/activate\n{command} {more}")
    assert "mem=1001mb -l walltime=00:10:00" in (tiny.root / "asked").read_text()
    assert output.count("Submitted job") == 1
    assert "max_epochs: 7" in (tiny.root / "config/config.yaml").read_text()
    assert published_files(tiny.results) == published_files(finished_tiny.results)
    assert (
        json.loads((tiny.results / "provenance.json").read_text())["config"]["max_epochs"] == 1000
    )


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["problem", "run"], ids=["a group", "a single job"])
def test_what_the_scheduler_says_is_shown(finished_tiny, tmp_path, rule):
    study = clone(tmp_path / "study", finished_tiny)
    for name, script in FAKE_SLURM.items():
        (study.root / ".venv/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (study.root / ".venv/bin" / name).chmod(0o755)
    site = "--retries 0 --seconds-between-status-checks=1 --default-resources slurm_partition=typo"
    options = " ".join([*PROFILE, "--slurm-init-seconds-before-status-checks=1", site])
    output = make(study, "paper", f"ARGS={options} -R {rule}", succeeds=False)
    assert "invalid partition specified: typo" in output
    assert "out of memory" not in output


def requests(study, *arguments):
    """The rule and resources of each job in a dry run, by its first output."""
    jobs = re.findall(
        r"rule (\w+):\n(?: +input.*\n)? +output: results/([^,\n]*)(?s:.*?)resources: (.*)",
        study.run("--dry-run", *arguments),
    )
    return {
        output: {"rule": rule} | dict(re.findall(r"(\w+)=([^,]*)", resources))
        for rule, output, resources in jobs
    }


def test_requests_follow_the_rank_and_the_epoch_caps(tmp_path):
    config = {"problems": ["phillips", "shaw"], "methods": ["sgd", "cgls"], "runs": 1}
    study = Study.new(tmp_path / "study", config)
    small, large = requests(study), requests(study, "--config", "size=10000")
    assert {job["runtime"] for job in small.values() if "runtime" in job} == {"10"}
    assert 720 * 1.05 < int(small["runs/shaw/sgd/0.npz"]["mem_mb"]) < 1100
    assert int(large["runs/shaw/sgd/0.npz"]["runtime"]) == 10
    assert int(large["runs/shaw/sgd/0.npz"]["mem_mb"]) < 1100
    assert 10 <= int(large["runs/shaw/cgls/0.npz"]["runtime"]) < 30
    assert int(large["runs/shaw/cgls/0.npz"]["mem_mb"]) > 720 + 800


def test_a_users_matrix_is_sized_by_its_real_shape(tmp_path):
    own = {"mine": {"matrix": "A.npz", "solution": "x.npy"}}
    study = Study.new(tmp_path / "study", {"problems": "mine", "problem_settings": own})
    sparse.save_npz(study.root / "A.npz", sparse.eye_array(15_000, format="csr"))
    np.save(study.root / "x.npy", np.ones(15_000))
    assert int(requests(study, "results/svd/mine.npz")["svd/mine.npz"]["mem_mb"]) > 8 * 1800


def test_a_quick_method_is_placed_by_its_cost(tmp_path):
    config = {"problems": ["shaw", "tomography"], "methods": "rsvrg", "runs": 1}
    jobs = requests(Study.new(tmp_path / "study", config), *PROFILE)
    light, heavy = (jobs[f"runs/{problem}/rsvrg/0.npz"] for problem in config["problems"])
    assert (light["rule"], light["login_jobs"]) == ("quick_run", "1")
    assert (heavy["rule"], heavy.get("login_jobs")) == ("run", None)


def test_the_commands_in_the_docs_name_the_account_as_typed(tiny):
    text = (ROOT / "docs/cluster.md").read_text()
    (options,) = re.findall(r'^make paper ARGS="(.*slurm_account.*)"$', text, re.MULTILINE)
    # Through the user's shell, and then through make's.
    script = f'ARGS="{options}"; sh -c "printf \'%s\\n\' $ARGS"'
    script = script.replace("ACCOUNT", "2024_0123").replace("PARTITION", "all")
    arguments = ask("sh", "-c", script).split()
    job = requests(tiny, "--forcerun", "run", *arguments)["runs/shaw/sgd/0.npz"]
    assert (job["slurm_account"], job["slurm_partition"]) == ("2024_0123", "all")
