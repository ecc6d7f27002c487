"""Call the Makefile as a user would."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from harness import ROOT, Study, need


def clone(folder, study=None):
    """The project, with a .venv of its own that borrows this one's packages."""
    study = study.copy(folder) if study else Study.new(folder)
    for name in ("development.mk", "pyproject.toml"):
        shutil.copyfile(ROOT / name, folder / name)
    venv.create(folder / ".venv", symlinks=True)
    (packages,) = folder.glob(".venv/lib/*/site-packages")
    lines = [str(folder / "workflow/lib"), sysconfig.get_path("purelib")]
    (packages / "borrowed.pth").write_text("\n".join(lines), encoding="utf-8")
    (folder / ".venv/bin/snakemake").write_text(
        '#!/bin/sh\nexec "${0%/*}/python" -m snakemake "$@"\n'
    )
    (folder / ".venv/bin/snakemake").chmod(0o755)
    (folder / ".venv/installed").touch()
    return study


def start(study, *arguments):
    return _process(study, [need("make"), "CORES=2", *arguments])


def _process(study, command, **variables):
    unwanted = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "ARGS", "CONFIG", "VIRTUAL_ENV")
    env = {key: value for key, value in os.environ.items() if key not in unwanted}
    elsewhere = [p for p in env["PATH"].split(os.pathsep) if Path(p) != Path(sys.executable).parent]
    return subprocess.Popen(
        command,
        cwd=study.root,
        env=env | {"SLURM_CONF": os.devnull, "PATH": os.pathsep.join(elsewhere)} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def make(study, *arguments, succeeds=True):
    return _output(start(study, *arguments), succeeds)


def shell(study, script, **variables):
    """Run a block of the manual."""
    return _output(_process(study, ["bash", "-ec", script], **variables), True)


def _output(process, succeeds):
    with process:
        output = process.communicate()[0]
    assert (process.returncode == 0) == succeeds, output
    return output
