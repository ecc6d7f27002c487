"""Find problems and methods by file name, so that adding one edits no list."""

import pkgutil
from importlib import import_module
from types import ModuleType

from rsvrg.errors import unknown


def names(kind: str) -> list[str]:
    """The files in the package of `kind`, which is "problem" or "method"."""
    modules = pkgutil.iter_modules(import_module(f"rsvrg.{kind}s").__path__)
    return sorted(module.name for module in modules if not module.name.startswith("_"))


def load(kind: str, name: str) -> ModuleType:
    """The module of that name, in any letter case."""
    spellings = {known.lower(): known for known in names(kind)}
    if str(name).lower() not in spellings:
        raise unknown(kind, name, spellings)
    return import_module(f"rsvrg.{kind}s.{spellings[name.lower()]}")
