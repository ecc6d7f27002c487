"""Write the jobs' conda environment from the pins in envs/requirements.txt: `make pins`."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYTHON = "3.11"
HOST_ONLY = ("snakemake", "snakemake-interface-logger-plugins", "yte")  # No job needs these.
HEAD = f"""\
# Written by `make pins` from requirements.txt. Snakemake itself comes from the host.
channels:
  - conda-forge
dependencies:
  - python={PYTHON}
  - pip
  - pip:
"""
# The system for which a requirement's marker, such as `sys_platform == "win32"`, is evaluated.
TARGET_SYSTEM = {
    "python_version": PYTHON,
    "python_full_version": f"{PYTHON}.0",
    "extra": "",
    "sys_platform": "linux",
    "platform_system": "Linux",
    "os_name": "posix",
}


def environment() -> str:
    """Return the text of envs/rsvrg.yaml."""
    pins = _requirements((ROOT / "envs/requirements.txt").read_text().splitlines())
    lines = [f"      - {name}{pins[name].specifier}\n" for name in sorted(_needed_packages())]
    return HEAD + "".join(lines)


def _needed_packages() -> set[str]:
    """Name the project's dependencies, direct or not, without those that only the host needs."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed: set[str] = set()
    waiting = list(_requirements(project["dependencies"]))
    while waiting:
        name = waiting.pop()
        if name in HOST_ONLY or name in needed:
            continue
        needed.add(name)
        waiting.extend(_requirements(metadata.requires(name) or []))
    return needed


def _requirements(lines: list[str]) -> dict[str, Requirement]:
    """Parse requirements, and return those that apply to the target system, by name."""
    requirements: dict[str, Requirement] = {}
    for line in lines:
        requirement = Requirement(line)
        if requirement.marker is None or requirement.marker.evaluate(TARGET_SYSTEM):
            requirements[canonicalize_name(requirement.name)] = requirement
    return requirements


if __name__ == "__main__":
    (ROOT / "envs/rsvrg.yaml").write_text(environment())
