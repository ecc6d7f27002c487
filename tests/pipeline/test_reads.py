"""What a job is seen to read, and so what an edit reruns."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from harness import ROOT, write_undated

from rsvrg import InputError
from rsvrg.pipeline import machine, sources
from rsvrg.pipeline.named_files import named_files

# An audit hook stays for the life of its process, so each trial has a process of its own.
JOB = """
import json, sys
from pathlib import Path
from rsvrg import InputError, plugins
from rsvrg.pipeline.reads import Reads

reads = Reads(Path.cwd())
plugins.use_study(Path.cwd())
module = plugins.load("method", "mine")
reads.stop()
try:
    print(json.dumps({"sources": reads.checksums(), "value": getattr(module, "VALUE", None)}))
except InputError as error:
    print(json.dumps({"error": str(error)}))
"""
IMPORTS = "import glob, importlib, os, tempfile\nfrom pathlib import Path\n"
MINE = "<study>/workflow/methods/mine.py"


@pytest.fixture
def write(tmp_path, monkeypatch):
    for folder in ("lib/rsvrg", "methods", "problems"):
        (tmp_path / "workflow" / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path)

    def written(name, text=""):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_undated(tmp_path / name, text)
        return tmp_path / name

    return written


@pytest.fixture
def job(write):
    """Load a method with this code, and return what was seen."""

    def run(code):
        write("workflow/methods/mine.py", IMPORTS + code)
        env = os.environ | {"PYTHONPATH": str(ROOT / "workflow/lib"), "PYTHONDONTWRITEBYTECODE": ""}
        output = subprocess.check_output([sys.executable, "-P", "-c", JOB], env=env)
        return json.loads(output)

    return run


def users(seen):
    return {name for name in seen["sources"] if not name.startswith(str(ROOT))} - {MINE}


def test_the_users_files_folders_and_modules_are_seen_however_they_are_reached(write, job):
    for name in "a.txt b.txt c.txt d.txt e.txt f.txt unread.txt".split():
        write(f"data/{name}", "1")
    for name in ("tools/deep.py", "workflow/methods/_beside.py", "workflow/methods/_unused.py"):
        write(name)
    seen = job("""
import numpy as np
from concurrent.futures import ThreadPoolExecutor
from rsvrg.files.matrices import read_vector
(Path("data") / "a.txt").read_text()
np.loadtxt(Path(__file__).parents[2] / "data" / "b.txt")
ThreadPoolExecutor().submit(np.loadtxt, "data/c.txt").result()
read_vector("data/d.txt")
open("data/e.txt", "r+").close()
os.chdir("data"); open("f.txt").close(); os.chdir("..")
glob.glob("data/*.csv")
importlib.import_module("tools." + "deep")
from . import _beside
try:
    import optional
except ImportError:
    pass
try:
    open("absent.txt")
except OSError:
    pass
""")
    existing = {"data/a.txt", "<study>/data/b.txt", "data/c.txt", "data/d.txt", "data/e.txt"}
    existing |= {"data/", "<study>/tools/deep.py", "<study>/workflow/methods/_beside.py"}
    existing |= {"<study>/data/f.txt"}
    absent = {"absent.txt", "<study>/optional.py", "<study>/workflow/methods/optional.py"}
    assert users(seen) == existing | absent
    assert {name for name, checksum in seen["sources"].items() if checksum is None} == absent
    assert str(ROOT / "workflow/lib/rsvrg/files/text.py") in seen["sources"]
    assert str(ROOT / "workflow/lib/rsvrg/files/octave.py") not in seen["sources"]


def test_what_the_job_wrote_itself_or_the_system_supplies_is_no_source(write, job):
    write("kept.txt")
    seen = job("""
import rsvrg
rsvrg.make_problem("heat", 4)
open("/dev/urandom", "rb").read(1)
with tempfile.TemporaryDirectory() as folder:
    os.system(f"echo 1 > {folder}/x")
    open(f"{folder}/x").read()
    os.system(f"touch {folder}/kept.txt")
    open("kept.txt").read()
try:
    open("cache.txt")
except OSError:
    Path("draft").write_text("1")
    os.replace("draft", "cache.txt")
open("cache.txt").read()
""")
    assert users(seen) == {"kept.txt"}
    assert str(ROOT / "workflow/lib/rsvrg/problems/heat.py") in seen["sources"]
    assert str(ROOT / "workflow/lib/rsvrg/problems/shaw.py") not in seen["sources"]


def test_a_file_that_is_changed_and_restored_is_refused(write, job):
    write("data.txt", "1")
    seen = job("""
os.system("cp -p data.txt kept; echo 2 > data.txt")
open("data.txt").read()
os.system("sleep 0.05; cp -p kept data.txt")
""")
    assert seen["error"].startswith("data.txt changed after this run began")


def test_no_bytecode_outlives_an_edit_that_keeps_size_and_date(write, job):
    for value in (1, 2, 3):
        write("helper.py", f"VALUE = {value}")
        seen = job("VALUE = importlib.import_module('helper').VALUE")
        assert (seen["value"], users(seen)) == (value, {"<study>/helper.py"})


def test_a_folders_checksum_follows_the_names_in_it(write, tmp_path):
    write("data/a.txt")
    before = sources.checksum_of("data/", tmp_path)
    write("data/a.txt", "edited")
    write("data/__pycache__/a.pyc")
    write("data/.a.txt.swp")
    assert sources.checksum_of("data/", tmp_path) == before
    write("data/b.txt")
    assert sources.checksum_of("data/", tmp_path) != before


@pytest.mark.parametrize(
    ("root", "path", "name"),
    [
        (".", "work/a.txt", "<study>/a.txt"),
        ("study", "work/study/a.txt", "<study>/a.txt"),
        ("study", "work/a.txt", "a.txt"),
        ("..", "work/a.txt", "a.txt"),
        ("..", "a.txt", "<study>/a.txt"),
    ],
)
def test_a_source_is_named_from_the_innermost_folder(tmp_path, monkeypatch, root, path, name):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    root = Path(root).resolve()
    assert sources.name_of(tmp_path / path, root) == name
    assert sources.path_of(name, root).absolute() == tmp_path / path


def test_a_package_counts_by_the_version_of_its_distribution():
    assert {"numpy", "PyYAML", "pillow"} <= machine.loaded_packages({"yaml", "PIL", "json", "no"})
    recorded = {key: [value] for key, value in machine.described(["numpy", "PyYAML"]).items()}
    assert machine.updated_since(recorded | {"cpu": ["another"]}) == []
    older = {"python": ["3.0"], "packages/PyYAML": ["0.1"]}
    assert machine.updated_since(recorded | older) == ["Python", "PyYAML"]


def test_a_problem_names_files_that_exist_or_that_a_rule_makes(write):
    data = [write(name) for name in ("a.csv", "b1.csv", "c.csv", "workflow/problems/d.csv")]
    write("unnamed.csv")
    source = write("workflow/problems/own.py", "FILES = f'b{1}.csv'\n'a.csv', 'd.csv', 'gone.csv'")
    assert named_files(source, ["c.csv", 3]) == data
    assert Path("gone.csv").absolute() in named_files(source, is_made=lambda path: True)

    source = write("workflow/problems/other.py", "'A problem.'\nFILES = ['gone']")
    assert named_files(source, is_made=lambda path: True) == [Path("gone").absolute()]
    with pytest.raises(InputError, match="FILES names gone"):
        named_files(source)
