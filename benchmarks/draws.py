"""Time whole studies with 1, 20 and 200 noise draws, each from nothing and on 2 cores.

    python benchmarks/draws.py
    python benchmarks/draws.py --draws 1 20 --studies tutorial

The targets are that 20 draws take at most 6 times as long as one, and that neither the time nor the
memory grows faster than the draws. The tutorial's study should take under 5 minutes.
"""

import argparse
import re
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pipeline import ROOT, run_snakemake
from timing import seconds

from rsvrg.render.page import Table, as_markdown

PAPER = "{noise_seed: 0, runs: 2, max_epochs: 20000}"
BLOCKS = """
problems: tomography
problem_settings: {tomography: {size: 64}}
methods: views
method_settings: {views: {method: [sgd, svrg], blocks: 30}}
nu: 0
noise_seed: 0
runs: 2
max_epochs: 1000
"""


def configs() -> dict[str, str]:
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    (comparison,) = re.findall(r"# comparison\.yaml\n(.*?)```", tutorial, re.DOTALL)
    return {"tutorial": comparison, "paper": PAPER, "blocks": BLOCKS}


def measure(config: str, *overrides: str) -> tuple[float, float]:
    """A study's seconds, and the megabytes of its largest process (on Linux)."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "study.yaml")
        file.write_text(config)
        arguments = ["--cores", "2", "--configfile", str(file), "--config", *overrides]
        wall = seconds(lambda: run_snakemake(ROOT, Path(scratch), arguments))
    return wall, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3


def main() -> None:
    studies = configs()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, nargs="+", default=[1, 20, 200])
    parser.add_argument("--studies", choices=studies, nargs="+", default=list(studies))
    options = parser.parse_args()

    rows = []
    for name in options.studies:
        row = {"Study": name}
        for draws in options.draws:
            measure(studies[name], f"draws={draws}", "max_epochs=1", "runs=1")  # compiles kernels
            # A process knows only the peak of all its children so far, so each study gets its own.
            with ProcessPoolExecutor(max_workers=1) as pool:
                wall, megabytes = pool.submit(measure, studies[name], f"draws={draws}").result()
            row[f"Draws: {draws}"] = f"{wall:.0f} s, {megabytes:.0f} MB"
        rows.append(row)
    print(as_markdown([Table.of(rows)]))


if __name__ == "__main__":
    main()
