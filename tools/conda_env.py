"""Write the jobs' conda environment from the pins in envs/requirements.txt: `make pins`."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYTHON = "3.11"
HEAD = f"""\
# Written by `make pins` from requirements.txt. Snakemake itself comes from the host.
channels:
  - conda-forge
dependencies:
  - python={PYTHON}
  - pip
  - pip:
"""


def environment() -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed: set[str] = set()
    waiting = _applying(project["dependencies"])
    while waiting:
        if (name := waiting.popitem()[0]) not in {"snakemake", *needed}:
            needed.add(name)
            waiting |= _applying(metadata.requires(name) or [])
    pins = _applying((ROOT / "envs/requirements.txt").read_text().splitlines())
    return HEAD + "".join(f"      - {name}{pins[name].specifier}\n" for name in sorted(needed))


def _applying(lines: list[str]) -> dict[str, Requirement]:
    """The requirements that hold on Linux with that Python, by name."""
    system = {"python_version": PYTHON, "python_full_version": f"{PYTHON}.0", "extra": ""}
    system |= {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"}
    found = (
        one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(system)
    )
    return {canonicalize_name(one.name): one for one in found}


if __name__ == "__main__":
    (ROOT / "envs/rsvrg.yaml").write_text(environment())
