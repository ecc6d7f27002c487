"""The files that tools/ writes are up to date."""

import runpy

import pytest
from harness import ROOT


def test_the_conda_environment_has_the_pins():
    wanted = runpy.run_path(ROOT / "tools/conda_env.py")["environment"]()
    assert (ROOT / "envs/rsvrg.yaml").read_text() == wanted, "run: make pins"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="git knows which files are ours")
def test_the_list_of_shipped_files_is_what_git_tracks():
    tool = runpy.run_path(ROOT / "tools/shipped.py")
    assert tool["LIST"].read_text() == tool["listing"](), "run: make shipped"
