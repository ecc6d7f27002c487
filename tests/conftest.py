import fcntl
import os
import subprocess
import sys

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"  # the tests already run side by side

import pytest  # noqa: E402
from harness import ROOT, SMOKE, TINY, Study  # noqa: E402
from hypothesis import settings  # noqa: E402

from rsvrg import plugins  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def finished_once(tmp_path_factory, name, *arguments, config=None):
    """A study that the first test to need it runs, and all test processes share."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        study = Study(base / name) if (base / name).exists() else Study.new(base / name, config)
        if not (base / f"{name}.done").exists():
            study.run(*arguments)
            (base / f"{name}.done").touch()
    return study


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    """The smoke study, finished. Read it, or copy it."""
    return finished_once(tmp_path_factory, "smoke", *SMOKE)


@pytest.fixture(scope="session")
def finished_tiny(tmp_path_factory):
    return finished_once(tmp_path_factory, "tiny", config=TINY)


@pytest.fixture
def tiny(finished_tiny, tmp_path):
    """A finished study of a few jobs, to edit or damage."""
    return finished_tiny.copy(tmp_path / "study")


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The folder into which the wheel has been installed."""
    folder = tmp_path_factory.mktemp("wheel")
    python, site = [sys.executable, "-m"], folder / "site"
    subprocess.run([*python, "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    options = ["--no-deps", "--no-index", "--target", site]
    subprocess.run([*python, "pip", "install", *options, *folder.glob("*.whl")], check=True)
    return site


@pytest.fixture(autouse=True)
def no_study_chosen(monkeypatch):
    monkeypatch.setattr(plugins, "_chosen_study", [])
