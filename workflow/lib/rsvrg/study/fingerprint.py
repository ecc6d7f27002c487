"""A digest of the code that a rule runs, so that an edit reruns just the rules it touches."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from rsvrg.moved import MOVED

LIBRARY = Path(__file__).parents[2]


@cache
def fingerprint(*sources: Path) -> str:
    """The digest of these files, and of every rsvrg module that they import, however deep."""
    found, waiting = set(), list(sources)
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            waiting += _imports(source)
    digests = sorted(hashlib.sha256(source.read_bytes()).digest() for source in found)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def module_file(name: str) -> Path | None:
    base = LIBRARY.joinpath(*MOVED.get(name, name).split("."))
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _imports(source: Path) -> list[Path]:
    names = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parts = source.relative_to(LIBRARY).parts[: -node.level] if node.level else ()
            base = ".".join([*parts, *filter(None, [node.module])])
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    # The package's own __init__ only forwards names, and would tie every rule to every module.
    return [path for name in names if name.startswith("rsvrg.") and (path := module_file(name))]
