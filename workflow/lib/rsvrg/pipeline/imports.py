"""What a file of code reaches: other code, installed packages, and files of data.

We find these by reading the source. So we see an import inside a function, but not a name that
the code computes.
"""

import ast
import os
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from rsvrg import HOMES, plugins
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
_PACKAGES_OF_EVERY_JOB = ("numpy", "snakemake")
_METHOD_LOADERS = {"solve", "solve_many", "load_method"}  # These load a method by its name.


class Dependencies(NamedTuple):
    """What some code needs in order to run."""

    files: set[Path]  # the code of this library and of the user
    packages: set[str]  # the names of installed packages


def reached(*sources: Path) -> Dependencies:
    """Find what some files of code import, directly or not.

    Parameters
    ----------
    *sources : Path
        Python files.

    Returns
    -------
    Dependencies
        The files include `sources` themselves.
    """
    files: set[Path] = set()
    packages = set(_PACKAGES_OF_EVERY_JOB)
    waiting = list(sources)
    while waiting:
        source = waiting.pop()
        if source in files:
            continue
        files.add(source)
        imported = _direct_imports(source)
        waiting += imported.files
        packages |= imported.packages
    return Dependencies(files, packages)


def files_read(source: Path, parameters: Iterable[object] = ()) -> list[Path]:
    """Find the files of data that a user's problem or method reads.

    Parameters
    ----------
    source : Path
        The file of the problem or the method. The user's modules that it imports count too.
    parameters : iterable
        The values of its parameters.

    Returns
    -------
    list of Path
        The files that it declares in `FILES`, and any file that a string in its code or among
        its parameters names.

    Raises
    ------
    InputError
        If `FILES` names a file that does not exist.
    """
    candidates: list[Path] = []
    for file in filter(plugins.is_users, reached(source).files):
        for value in [*_constants(file), *parameters]:
            if isinstance(value, str):
                candidates += _possible_paths(value, file)
        candidates += _declared_files(file)

    # Path.is_file would raise an error for a string that is too long to be a file's name.
    existing = filter(os.path.isfile, candidates)
    return sorted({Path(os.path.normpath(path)) for path in existing})


@cache
def module_file(name: str) -> Path | None:
    """The file of a module of this library, or None if the dotted name is not a module's."""
    current_name = MOVED.get(name, name)
    files = _files_of_module(LIBRARY.joinpath(*current_name.split(".")))
    return files[0] if files else None


def _syntax_nodes(source: Path) -> list[ast.AST]:
    return list(ast.walk(ast.parse(source.read_bytes())))


def _constants(source: Path) -> list[object]:
    return [node.value for node in _syntax_nodes(source) if isinstance(node, ast.Constant)]


def _possible_paths(name: str | Path, source: Path) -> list[Path]:
    """Where a file may lie that `source` calls by this name."""
    folders = (Path.cwd(), source.parent, source.parent.parent)
    return [folder / name for folder in folders]


def _declared_files(source: Path) -> list[Path]:
    """The files in a problem's or a method's `FILES`. Other modules declare none."""
    paths = []
    for kind in plugins.BUILT_IN:
        if source not in plugins.files(kind).values():
            continue
        names = getattr(plugins.load_file(kind, source), "FILES", ())
        if isinstance(names, str | Path):
            names = [names]
        for name in names:
            existing = [path for path in _possible_paths(name, source) if path.is_file()]
            if not existing:
                raise InputError(f"{plugins.shown(source)}: FILES names {name}, which is no file.")
            paths += existing
    return paths


@cache
def _direct_imports(source: Path) -> Dependencies:
    """What one file imports itself."""
    nodes = _syntax_nodes(source)
    names, files = _imported_names(source, nodes)

    # The package's own __init__ is left out. It only forwards names, and would tie every rule to
    # every module.
    library_files = [module_file(name) for name in names if name.startswith("rsvrg.")]
    files.update(file for file in library_files if file is not None)

    top_level_names = set(map(_top_level, names))
    packages = top_level_names & PACKAGES.keys()

    # A user's code may import any module or package, and may load others by name.
    if plugins.is_users(source) and source.parent != SCRIPTS:
        files.update(_users_modules(source, names))
        files.update(_homes_of_public_names(nodes))
        files.update(_problems_loaded_by_name(nodes))
        files.update(_methods_loaded_by_name(nodes))
        for name in top_level_names - packages - sys.stdlib_module_names - {"rsvrg"}:
            packages.update(_distributions().get(name, ()))

    for package in list(packages):
        packages.update(PACKAGES.get(package, ()))
    return Dependencies(files, packages)


def _imported_names(source: Path, nodes: list[ast.AST]) -> tuple[list[str], set[Path]]:
    """The absolute names that a file imports, and the files that its relative imports find."""
    names: list[str] = []
    relative_files: set[Path] = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names += _possible_modules(node)
        elif isinstance(node, ast.ImportFrom):
            folder = source.parents[node.level - 1]
            # A user's method is loaded as a member of rsvrg.methods, and a problem likewise. So a
            # relative import may also mean a module of this library.
            package = f"rsvrg.{source.parent.name}" if node.level == 1 else "rsvrg"
            for name in _possible_modules(node):
                relative_files.update(_files_along(folder, name))
                names.append(f"{package}.{name}")
    return names, relative_files


def _possible_modules(statement: ast.ImportFrom) -> list[str]:
    """The modules that `from a import b` may load, which are a.b and a."""
    members = [alias.name for alias in statement.names]
    if not statement.module:  # as in `from . import b`
        return members
    return [*(f"{statement.module}.{member}" for member in members), statement.module]


def _top_level(name: str) -> str:
    return name.partition(".")[0]


@cache
def _distributions() -> Mapping[str, list[str]]:
    """What is installed under each import name: yaml comes from PyYAML."""
    return metadata.packages_distributions()


def _files_of_module(stem: Path) -> list[Path]:
    """Those of STEM.py and STEM/__init__.py that exist."""
    return [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]


def _files_along(folder: Path, name: str) -> list[Path]:
    """The module of that dotted name below a folder, and the packages on the way to it."""
    files = []
    stem = folder
    for part in name.split("."):
        stem = stem / part
        files += _files_of_module(stem)
    return files


def _users_modules(source: Path, names: list[str]) -> list[Path]:
    """The user's own files among the modules that `source` imports by these names."""
    search_path = [source.parent, *(Path(entry).absolute() for entry in sys.path)]
    files = []
    for name in names:
        if _top_level(name) == "rsvrg":
            files += _plugin_files(name)
            continue
        for folder in search_path:
            files += _files_along(folder, name)
        # An editable install need not be on the path, but may be loaded already.
        loaded_file = getattr(sys.modules.get(name), "__file__", None)
        if loaded_file:
            files.append(Path(loaded_file))
    return [file for file in files if file.suffix == ".py" and plugins.is_users(file)]


def _plugin_files(name: str) -> list[Path]:
    """The files in the study's workflow/methods that `rsvrg.methods.NAME` means, or problems."""
    for folder in ("methods", "problems"):
        prefix = f"rsvrg.{folder}."
        if name.startswith(prefix):
            study = plugins.study()
            if study:
                return _files_along(study / "workflow" / folder, name.removeprefix(prefix))
    return []


def _problems_loaded_by_name(nodes: list[ast.AST]) -> list[Path]:
    """The problems that the calls of `make_problem` name, or all if the code does not tell."""
    if not any(_is_named(node, "make_problem") for node in nodes):
        return []

    problems = plugins.files("problem")
    named = set()
    for node in nodes:
        if isinstance(node, ast.Call) and "make_problem" in ast.dump(node.func):
            named.add(_first_literal_argument(node))
    if named and named <= problems.keys():
        return [file for name, file in problems.items() if name in named]
    return list(problems.values())


def _is_named(node: ast.AST, name: str) -> bool:
    """Whether a node is a variable, an attribute, an import or a definition of that name."""
    return any(getattr(node, field, None) == name for field in ("id", "attr", "name"))


def _first_literal_argument(call: ast.Call) -> object:
    """The value of a call's first argument, or None unless it is written out."""
    if call.args and isinstance(call.args[0], ast.Constant):
        return call.args[0].value
    return None


def _methods_loaded_by_name(nodes: list[ast.AST]) -> list[Path]:
    """The solver and all methods, if the code uses a function of ours that may load any."""
    if _taken_from_rsvrg(nodes).isdisjoint(_METHOD_LOADERS):
        return []
    return [LIBRARY / "rsvrg/solving/solve.py", *plugins.files("method").values()]


def _homes_of_public_names(nodes: list[ast.AST]) -> list[Path]:
    """The modules behind the names that the code takes from `rsvrg` itself."""
    homes = [module_file(HOMES[name]) for name in _taken_from_rsvrg(nodes) & HOMES.keys()]
    return [file for file in homes if file is not None]


def _taken_from_rsvrg(nodes: list[ast.AST]) -> set[str]:
    """The names that the code imports from our package, or reads as its attributes."""
    package_names = {"rsvrg"}
    for node in nodes:
        if isinstance(node, ast.alias) and node.name == "rsvrg" and node.asname:
            package_names.add(node.asname)

    taken = set()
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in package_names:
            taken.add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module and "rsvrg" in node.module:
            taken.update(alias.name for alias in node.names)
    if "*" in taken:
        taken.update(HOMES)
    return taken
