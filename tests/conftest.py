import fcntl
import os
import shutil
import subprocess
import sys

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"  # the tests already run side by side

import pytest  # noqa: E402
from harness import ROOT, TINY, Study  # noqa: E402
from hypothesis import settings  # noqa: E402
from makefile import clone, make  # noqa: E402

from rsvrg import plugins  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The longest test goes first. Started last, it would leave the other cores idle."""
    items.sort(key=lambda item: item.name != "test_the_tutorial")


def finished_once(tmp_path_factory, name, finish):
    """A study that the first test to need it makes by `finish(folder)`, and all processes share."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (base / f"{name}.done").exists():
            shutil.rmtree(base / name, ignore_errors=True)
            finish(base / name)
            (base / f"{name}.done").touch()
    return Study(base / name)


@pytest.fixture(scope="session")
def smoke(tmp_path_factory):
    """The smoke study, from `make paper` in a folder whose name needs quoting. Read or copy it."""

    def finish(folder):
        output = make(clone(folder), "paper", "CONFIG=config/smoke.yaml")
        (folder / "make.log").write_text(output)

    return finished_once(tmp_path_factory, "Mes études", finish)


@pytest.fixture(scope="session")
def finished_tiny(tmp_path_factory):
    return finished_once(tmp_path_factory, "tiny", lambda folder: Study.new(folder, TINY).run())


@pytest.fixture(scope="session")
def finished_thesis(tmp_path_factory):
    return finished_once(tmp_path_factory, "thesis", lambda folder: Study.thesis(folder).run())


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
    monkeypatch.setattr(plugins, "_chosen_study", None)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return save
