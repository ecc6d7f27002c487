"""What a file of code reaches: other code, installed packages, and files of data."""

import ast
import os
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from rsvrg import plugins
from rsvrg.errors import InputError
from rsvrg.moved import MOVED

LIBRARY = Path(__file__).parents[2]
SCRIPTS = LIBRARY.parent / "scripts"
# The packages that the provenance names, each with those that do part of its work.
PACKAGES = {
    "numpy": (),
    "scipy": (),
    "numba": ("llvmlite",),
    "llvmlite": (),
    "pandas": (),
    "matplotlib": (),
    "seaborn": ("matplotlib", "pandas"),
    "snakemake": (),
    "h5py": (),
    "openpyxl": (),
}


def reached(*sources: Path) -> tuple[set[Path], set[str]]:
    """The files of code and the installed packages that `sources` import, directly or not."""
    found, waiting, used = set(), list(sources), {"numpy", "snakemake"}
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            modules, packages = _imports(source)
            waiting += modules
            used |= packages
    return found, used


def files_read(source: Path, parameters: Iterable[object] = ()) -> list[Path]:
    """What a problem or a method reads: the `FILES` that it declares, and any that it names."""
    paths: list[Path] = []
    for file in filter(plugins.is_users, reached(source)[0]):
        tree = ast.walk(ast.parse(file.read_bytes()))
        texts = [*(node.value for node in tree if isinstance(node, ast.Constant)), *parameters]
        folders = (Path.cwd(), file.parent, file.parent.parent)
        paths += [f / text for text in texts if isinstance(text, str) for f in folders]
        for kind in (kind for kind in plugins.BUILT_IN if file in plugins.files(kind).values()):
            declared = getattr(plugins.load_file(kind, file), "FILES", ())
            for name in [declared] if isinstance(declared, str | Path) else declared:
                places = [f / name for f in folders if (f / name).is_file()]
                if not places:
                    raise InputError(
                        f"{plugins.shown(file)}: FILES names {name}, which is no file."
                    )
                paths += places
    return sorted({Path(os.path.normpath(path)) for path in paths if os.path.isfile(path)})  # noqa: PTH113


@cache
def module_file(name: str) -> Path | None:
    base = LIBRARY.joinpath(*MOVED.get(name, name).split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _imports(source: Path) -> tuple[list[Path], set[str]]:
    nodes = list(ast.walk(ast.parse(source.read_bytes())))
    names: list[str] = []
    modules: list[Path] = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            inner = [".".join(filter(None, [node.module, alias.name])) for alias in node.names]
            inner += filter(None, [node.module])
            if node.level:
                modules += (
                    p for name in inner for p in _under(source.parents[node.level - 1], name)
                )
                kind = source.parent.name  # a user's method is also a member of rsvrg.methods
                inner = [
                    f"rsvrg.{kind}.{name}" if node.level == 1 else f"rsvrg.{name}" for name in inner
                ]
            names += inner
    # The package's own __init__ only forwards names, and would tie every rule to every module.
    modules += [path for name in names if name.startswith("rsvrg.") and (path := module_file(name))]
    tops = {name.partition(".")[0] for name in names}
    packages = tops & PACKAGES.keys()
    if plugins.is_users(source) and source.parent != SCRIPTS:
        modules += _users_modules(source, names) + _loaded_by_name(nodes)
        others = tops - packages - sys.stdlib_module_names - {"rsvrg"}
        packages.update(*(_distributions().get(name, ()) for name in others))
    return modules, packages.union(*(PACKAGES.get(name, ()) for name in packages))


@cache
def _distributions() -> Mapping[str, list[str]]:
    """What is installed under each import name: yaml comes from PyYAML."""
    return metadata.packages_distributions()


def _under(folder: Path, name: str) -> list[Path]:
    """The module of that dotted name, and the packages on the way to it."""
    parts = name.split(".")
    stems = [folder.joinpath(*parts[: end + 1]) for end in range(len(parts))]
    paths = (path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return [path for path in paths if path.is_file()]


def _users_modules(source: Path, names: list[str]) -> list[Path]:
    folders = [source.parent, *(Path(entry).absolute() for entry in sys.path)]
    outside = [name for name in names if name.partition(".")[0] != "rsvrg"]
    paths = [path for folder in folders for name in outside for path in _under(folder, name)]
    for name in outside:  # an editable install need not be on the path
        if file := getattr(sys.modules.get(name), "__file__", None):
            paths.append(Path(file))
    for kind in ("method", "problem"):
        if root := plugins.study():
            prefix = f"rsvrg.{kind}s."
            members = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
            paths += (p for name in members for p in _under(root / f"workflow/{kind}s", name))
    return [path for path in paths if path.suffix == ".py" and plugins.is_users(path)]


def _loaded_by_name(nodes: list[ast.AST]) -> list[Path]:
    """What `make_problem` or `solve` may load: the problem that a call names, or else any."""
    words = {getattr(node, key, None) for node in nodes for key in ("id", "attr", "name")}
    paths = []
    if "make_problem" in words:
        known = plugins.files("problem")
        calls = [n for n in nodes if isinstance(n, ast.Call) and "make_problem" in ast.dump(n.func)]
        asked = {getattr(call.args[0], "value", "") if call.args else "" for call in calls}
        paths += [known[name] for name in (asked if asked and asked <= known.keys() else known)]
    from_rsvrg = {
        n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "rsvrg"
    }
    imports = (n for n in nodes if isinstance(n, ast.ImportFrom) and "rsvrg" in (n.module or ""))
    from_rsvrg |= {alias.name for node in imports for alias in node.names}
    if from_rsvrg & {"solve", "solve_many", "load_method"}:
        paths += [LIBRARY / "rsvrg/solving/solve.py", *plugins.files("method").values()]
    return paths
