"""A digest of the code that a rule runs, so that an edit reruns just the rules it touches."""

import ast
import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from rsvrg.moved import MOVED

LIBRARY = Path(__file__).parents[2]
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
}


@cache
def fingerprint(*sources: Path) -> str:
    """Covers these files, the rsvrg modules that they reach, and the versions of what they use."""
    found, waiting, used = set(), list(sources), {"numpy", "snakemake"}
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            modules, packages = _imports(source)
            waiting += modules
            used |= packages
    digests = sorted(_digest(source) for source in found)
    versions = [platform.python_version(), *map(version, sorted(used))]
    return hashlib.sha256(repr([digests, versions]).encode()).hexdigest()[:16]


@cache
def version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def module_file(name: str) -> Path | None:
    base = LIBRARY.joinpath(*MOVED.get(name, name).split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _digest(source: Path) -> str:
    return hashlib.sha256(source.read_bytes()).hexdigest()


@cache
def _imports(source: Path) -> tuple[list[Path], set[str]]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parts = source.relative_to(LIBRARY).parts[: -node.level] if node.level else ()
            base = ".".join([*parts, *filter(None, [node.module])])
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    # The package's own __init__ only forwards names, and would tie every rule to every module.
    modules = [path for name in names if name.startswith("rsvrg.") and (path := module_file(name))]
    packages = {name.partition(".")[0] for name in names} & PACKAGES.keys()
    return modules, packages.union(*(PACKAGES[name] for name in packages))
