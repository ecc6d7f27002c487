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
from pathlib import Path
from time import perf_counter

import pandas as pd

from rsvrg.render.page import Table, as_markdown

ROOT = Path(__file__).parents[1]


def jobs(folder: Path) -> pd.DataFrame:
    """Seconds of every job, from Snakemake's own records."""
    rows = []
    for path in (folder / ".snakemake/metadata").rglob("*"):
        if path.is_file():
            record = json.loads(path.read_bytes())
            parts = Path(record["log"][0]).with_suffix("").parts
            stage, *names = parts[parts.index("logs") + 1 :]
            rows.append(
                {"log": parts, "stage": names[1] if stage == "run" else stage}
                | {"problem": names[0] if names and stage != "figure" else "all"}
                | {"seconds": record["endtime"] - record["starttime"]}
            )
    return pd.DataFrame(rows).drop_duplicates("log")


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(root: Path, arguments: list[str]) -> float:
    """Prints the figures, and returns the CPU time."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "snakemake", "-s", str(root / "Snakefile"), "-d", scratch]
        start, before = perf_counter(), cpu_seconds()
        done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(done.stderr[-2000:])
        wall, usage = perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        table = jobs(Path(scratch)).pivot_table("seconds", "stage", "problem", "sum")
        disk = sum(path.stat().st_size for path in Path(scratch).rglob("*") if path.is_file())
        runs = (
            pd.read_csv(path, sep="\t") for path in Path(scratch).glob("**/benchmarks/**/*.tsv")
        )
        memory = pd.concat(runs).max_rss.max()
    totals = (
        f"{wall:.0f} s wall, {cpu_seconds() - before:.0f} s CPU, {disk / 1e6:.0f} MB on "
        f"disk, {memory:.0f} MB in the largest run job, {usage.ru_maxrss / 1e3:.0f} MB in the "
        "largest job of any kind (on Linux). Seconds by stage:"
    )
    print(as_markdown([totals, Table(table.round(1).astype(object).fillna("").reset_index())]))
    return cpu_seconds() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--against", metavar="COMMIT")
    options, arguments = parser.parse_known_args()
    ours = timed(ROOT, arguments)
    if options.against:
        with tempfile.TemporaryDirectory() as other:
            archive = subprocess.check_output(["git", "archive", options.against], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
            theirs = timed(Path(other), arguments)
            print(f"CPU time over that of {options.against}: {ours / theirs:.3f}")


if __name__ == "__main__":
    main()
