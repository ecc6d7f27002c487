"""What a file of code reaches, and so what an edit reruns."""

from pathlib import Path

import pytest

from rsvrg import InputError, plugins
from rsvrg.kernels import native
from rsvrg.pipeline import fingerprint as digests
from rsvrg.pipeline.imports import LIBRARY, SCRIPTS, files_read, reached


@pytest.fixture
def write(tmp_path, monkeypatch):
    for folder in ("lib/rsvrg", "methods", "problems"):
        (tmp_path / "workflow" / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def written(name, text=""):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def names(source):
    folders = (LIBRARY, Path.cwd())
    files = reached(source)[0] - {source}
    return {str(p.relative_to(next(filter(p.is_relative_to, folders)))) for p in files}


def test_a_script_reaches_only_the_modules_and_packages_that_it_uses():
    assert "rsvrg/linalg/svd.py" in (svd := names(SCRIPTS / "svd.py"))
    assert not {"rsvrg/__init__.py", "rsvrg/kernels/dense.py"} & svd
    assert reached(SCRIPTS / "svd.py")[1] == {"numpy", "scipy", "snakemake"}
    assert "rsvrg/kernels/lanes.py" not in names(SCRIPTS / "run.py")
    assert {"numba", "llvmlite"} <= reached(plugins.file_of("method", "sgd"))[1]
    assert {"seaborn", "matplotlib", "pandas"} <= reached(SCRIPTS / "figure.py")[1]


def test_a_stochastic_method_reaches_all_that_is_compiled():
    assert set(native._SOURCES) <= names(plugins.file_of("method", "sgd"))


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("import _beside", {"workflow/methods/_beside.py"}),
        ("from . import _beside", {"workflow/methods/_beside.py"}),
        ("from rsvrg.methods._beside import x", {"workflow/methods/_beside.py"}),
        ("from rsvrg.methods import Task", {"rsvrg/methods/__init__.py"}),
        ("from rsvrg import StochasticMethod", {"rsvrg/parts/loop.py", "rsvrg/kernels/block.py"}),
        ("import rsvrg as r; r.StochasticMethod", {"rsvrg/parts/loop.py"}),
        ("from rsvrg import *", {"rsvrg/parts/loop.py"}),
        ("from ._grid import marks", {"rsvrg/methods/_grid.py"}),
        ("from ..errors import InputError", {"rsvrg/errors.py"}),
        ("from ..problems import _shared", {"workflow/problems/_shared.py"}),
        ("from tools.deep import x", {"tools/__init__.py", "tools/deep.py"}),
        ("from rsvrg.marks import marks", {"rsvrg/methods/_grid.py"}),
        ("import json, rsvrg; json.solve", set()),
    ],
)
def test_a_users_imports_are_followed(write, line, wanted):
    others = "workflow/methods/_beside workflow/problems/_shared tools/__init__ tools/deep tools/no"
    for name in others.split():
        write(f"{name}.py")
    found = names(write("workflow/methods/mine.py", line))
    assert wanted <= found
    assert {name for name in found if not name.startswith("rsvrg") or not wanted} <= wanted


def test_a_users_code_depends_on_any_package_that_it_imports(write):
    source = write("workflow/methods/mine.py", "import json, rsvrg, yaml, PIL.Image, absent")
    assert reached(source) == ({source}, {"numpy", "snakemake", "PyYAML", "pillow"})
    assert None not in map(digests.version, reached(source)[1])


@pytest.mark.parametrize(
    ("line", "loaded", "not_loaded"),
    [
        (
            "import rsvrg; rsvrg.make_problem('heat', 4); print('shaw')",
            "problems/heat",
            "problems/shaw",
        ),
        ("from rsvrg import make_problem as make", "problems/shaw", "methods/sgd"),
        ("import rsvrg; rsvrg.make_problem(name, 4)", "problems/shaw", "methods/sgd"),
        ("import rsvrg; rsvrg.solve(A, y)", "methods/kaczmarz", "problems/shaw"),
        ("from rsvrg import solve_many", "solving/solve", "problems/shaw"),
        ("from numpy.linalg import solve; import rsvrg.errors", "errors", "solving/solve"),
    ],
)
def test_what_is_loaded_by_name_is_followed(write, line, loaded, not_loaded):
    found = names(write("workflow/problems/own.py", line))
    assert f"rsvrg/{loaded}.py" in found
    assert f"rsvrg/{not_loaded}.py" not in found


def test_a_problem_reads_the_files_that_it_names_or_declares(write):
    data = [write(name) for name in ("a.csv", "b1.csv", "c.csv", "workflow/problems/d.csv")]
    write("unnamed.csv")
    source = write("workflow/problems/own.py", "FILES = f'b{1}.csv'\n'a.csv', 'd.csv', 'gone.csv'")
    assert files_read(source, ["c.csv", 3]) == data
    with pytest.raises(InputError, match="FILES names gone"):
        files_read(write("workflow/problems/other.py", "FILES = ['gone.csv']"))


def test_the_fingerprint_follows_the_code_and_not_its_place(write):
    one, moved, edited = (
        write(f"{name}.py", text) for name, text in zip("abc", "001", strict=True)
    )
    assert digests.fingerprint(one) == digests.fingerprint(moved) != digests.fingerprint(edited)
    assert len(digests.fingerprint(one)) == 16
    assert digests.version("no-such-package") is None
