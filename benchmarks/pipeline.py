"""Time a whole study from nothing, and show where the time and the memory go.

    python benchmarks/pipeline.py --cores 2
    python benchmarks/pipeline.py --cores 1 --config size=10000 max_epochs=10 runs=1

The arguments go to Snakemake, which works in a temporary folder.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd

from rsvrg.render.page import Table, as_markdown

SNAKEFILE = Path(__file__).parents[1] / "Snakefile"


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


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "snakemake", "-s", str(SNAKEFILE), "-d", scratch]
        start = perf_counter()
        subprocess.run([*command, *sys.argv[1:]], check=True)
        wall, usage = perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        table = jobs(Path(scratch)).pivot_table("seconds", "stage", "problem", "sum")
        disk = sum(path.stat().st_size for path in Path(scratch).rglob("*") if path.is_file())
        runs = (
            pd.read_csv(path, sep="\t") for path in Path(scratch).glob("**/benchmarks/**/*.tsv")
        )
        memory = pd.concat(runs).max_rss.max()
    totals = (
        f"{wall:.0f} s wall, {usage.ru_utime + usage.ru_stime:.0f} s CPU, {disk / 1e6:.0f} MB on "
        f"disk, {memory:.0f} MB in the largest run job, {usage.ru_maxrss / 1e3:.0f} MB in the "
        "largest job of any kind (on Linux). Seconds by stage:"
    )
    print(as_markdown([totals, Table(table.round(1).astype(object).fillna("").reset_index())]))


if __name__ == "__main__":
    main()
