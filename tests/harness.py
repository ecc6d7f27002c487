"""Drive Snakemake as a user would, in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pytest
import warm
import yaml

from rsvrg.cli.init import lay_out_study

ROOT = Path(__file__).parents[1]
SMOKE = ("--configfile", "config/smoke.yaml")
TINY = {
    "problems": ["shaw"],
    "methods": ["rsvrg", "sgd", "landweber"],
    "nu": [0, 1],
    "epsilon": [0.01, 0.05],
    "size": 32,
    "runs": 2,
    "max_epochs": 1000,
}
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
# In another file than the compiled function: Numba's own cache would not notice.
KERNEL_EDIT = "kernels/lanes.py", "_VECTOR([0.0] * WIDTH)", "_VECTOR([0.25] * WIDTH)"


def environment(**changes):
    """Jobs find `python` and `rsvrg` beside this interpreter."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # The SLURM plugin runs scontrol on import, which without a config asks DNS for a controller.
    return os.environ | {"PATH": path, "SLURM_CONF": os.devnull} | changes


def need(program):
    """The program's path. Without it a laptop skips the test, and CI fails."""
    found = shutil.which(program)
    if not found:
        (pytest.fail if os.getenv("CI") else pytest.skip)(f"{program} is not installed")
    return found


def unpack(path, folder):
    with tarfile.open(path) as archive:
        # Debian 12 has Python 3.11.2, which knows no filters. Later versions warn without one.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)


def write_undated(path, text):
    """As `cp -p` or unzip may leave a file: with the size and the old date that it had."""
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def thesis():
    """The Snakefile of the manual's outer workflow."""
    return re.search(r"```python\n(.*?)```", (ROOT / "docs/module.md").read_text(), re.DOTALL)[1]


def published_files(results):
    """The bytes that must be the same on every run."""
    names = ["summary.csv", "curves.csv", "digits.csv", "tables/*", "figures/*"]
    return {p.relative_to(results): p.read_bytes() for name in names for p in results.glob(name)}


def _arguments(cores, arguments):
    return ["--cores", str(cores), "--nocolor", *map(str, arguments)]


@dataclass
class Study:
    root: Path

    @classmethod
    def new(cls, root, config=None):
        lay_out_study(root)
        study = cls(root)
        study.configure(**config or {})
        return study

    @classmethod
    def thesis(cls, root):
        """The manual's outer workflow, with its copy of the study."""
        lay_out_study(root / "study")
        (root / "Snakefile").write_text(thesis())
        return cls(root)

    def copy(self, root):
        shutil.copytree(self.root, root, ignore=shutil.ignore_patterns(".venv"))
        return Study(root)

    @property
    def results(self):
        return self.root / "results"

    def configure(self, **changes):
        path = self.root / "config/config.yaml"
        path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | changes))

    def edit(self, module, old, new):
        path = self.root / "workflow/lib/rsvrg" / module
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def shorten_theory(self):
        """Cut the experiments on the theory short. No key of the config does that."""
        self.edit("verdict/theory/dependence.py", "LAST_STEP = 150_000", "LAST_STEP = 3_000")
        self.edit("verdict/theory/decay.py", "EPOCHS = 10_000", "EPOCHS = 300")
        self.edit("verdict/theory/model.py", "MAX_STEPS = 5e6", "MAX_STEPS = 1e5")
        self.edit("verdict/theory/rates.py", ", 11, 16, 23, 32]", "]")

    def start(self, *arguments, cores=2, env=None, **options):
        """Snakemake as a process of its own."""
        return subprocess.Popen(
            [*SNAKEMAKE, *_arguments(cores, arguments)],
            cwd=self.root,
            env=environment(**env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, succeeds=True, cold=False, cores=2, env=None, **options):
        """`cold` starts a new interpreter, for a test of what happens at its start."""
        if cold:
            with self.start(*arguments, cores=cores, env=env, **options) as process:
                output = process.communicate()[0]
            status = process.returncode
        else:
            given = _arguments(cores, arguments), self.root, environment(**env or {})
            status, output = warm.snakemake(*given, **options)
        assert (status == 0) == succeeds, output[-5000:]
        assert "Traceback" not in output, output[-5000:]
        return output

    def planned(self, *arguments, **options):
        """The files that a run would write, relative to the results folder."""
        plan = self.run("--dry-run", *arguments, **options)
        lines = re.findall(r"^ +output: (.*)", plan, re.MULTILINE)
        return {path.removeprefix("results/") for line in lines for path in line.split(", ")}
