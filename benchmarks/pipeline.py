"""Time a whole study from nothing, and show where the time and the memory go.

    python benchmarks/pipeline.py --cores 2
    python benchmarks/pipeline.py --cores 1 --config size=10000 max_epochs=10 runs=1
    python benchmarks/pipeline.py --cores 2 --against 88b9386

`--against` also times that commit. The rest goes to Snakemake, which works in a temporary folder.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd

from rsvrg.render.page import Table, as_markdown

ROOT = Path(__file__).parents[1]


def files_under(folder: Path) -> Iterator[Path]:
    return (path for path in folder.rglob("*") if path.is_file())


def job_row(record: dict[str, Any]) -> dict[str, Any]:
    """A job's stage, problem and seconds, from Snakemake's record of one of its outputs.

    The path of the job's log names the job, as in logs/svd/PROBLEM or logs/run/PROBLEM/METHOD/RUN.
    """
    log = Path(record["log"][0]).with_suffix("").parts
    stage, *wildcards = log[log.index("logs") + 1 :]

    has_problem = len(wildcards) > 0 and stage != "figure"
    problem = wildcards[0] if has_problem else "all"
    if stage == "run":
        stage = wildcards[1]  # The runs of each method count as a stage of their own.

    seconds = record["endtime"] - record["starttime"]
    return {"log": log, "stage": stage, "problem": problem, "seconds": seconds}


def seconds_by_stage(study: Path) -> Table:
    """The seconds of all jobs, with a row for each stage and a column for each problem."""
    records = files_under(study / ".snakemake/metadata")
    rows = [job_row(json.loads(path.read_bytes())) for path in records]
    jobs = pd.DataFrame(rows).drop_duplicates("log")  # A job has a record for each of its outputs.

    sums = jobs.pivot_table(values="seconds", index="stage", columns="problem", aggfunc="sum")
    printed = sums.round(1).astype(object).fillna("")
    return Table(printed.reset_index())


def largest_run_megabytes(study: Path) -> float:
    """The peak memory of the largest run, from the benchmark files that Snakemake writes."""
    runs = [pd.read_csv(path, sep="\t") for path in study.glob("**/benchmarks/**/*.tsv")]
    return pd.concat(runs).max_rss.max()


def cpu_seconds() -> float:
    """The CPU time of all child processes that have ended so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_snakemake(root: Path, study: Path, arguments: list[str]) -> None:
    command = [sys.executable, "-m", "snakemake", "-s", str(root / "Snakefile"), "-d", str(study)]
    process = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
    if process.returncode != 0:
        sys.exit(process.stderr[-2000:])


def time_study(root: Path, arguments: list[str]) -> float:
    """Run the workflow under `root`, print its figures, and return its CPU time."""
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch)
        wall_start = perf_counter()
        cpu_start = cpu_seconds()
        run_snakemake(root, study, arguments)
        wall = perf_counter() - wall_start
        cpu = cpu_seconds() - cpu_start

        # Linux gives the peak memory in kilobytes.
        job_megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        run_megabytes = largest_run_megabytes(study)
        disk_megabytes = sum(path.stat().st_size for path in files_under(study)) / 1e6
        stages = seconds_by_stage(study)

    totals = (
        f"{wall:.0f} s wall, {cpu:.0f} s CPU, {disk_megabytes:.0f} MB on disk, "
        f"{run_megabytes:.0f} MB in the largest run job, {job_megabytes:.0f} MB in the largest "
        "job of any kind (on Linux). Seconds by stage:"
    )
    print(as_markdown([totals, stages]))
    return cpu


def time_commit(commit: str, arguments: list[str]) -> float:
    """As `time_study`, for the workflow of another commit."""
    with tempfile.TemporaryDirectory() as checkout:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
        return time_study(Path(checkout), arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--against", metavar="COMMIT")
    options, snakemake_arguments = parser.parse_known_args()

    ours = time_study(ROOT, snakemake_arguments)
    if options.against:
        theirs = time_commit(options.against, snakemake_arguments)
        print(f"CPU time over that of {options.against}: {ours / theirs:.3f}")


if __name__ == "__main__":
    main()
