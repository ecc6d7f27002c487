"""Earlier names of modules, so that the methods, problems and scripts of users still load."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "rsvrg.equations": "rsvrg.kernels.layouts",
    "rsvrg.marks": "rsvrg.methods._grid",
    "rsvrg.picard": "rsvrg.truncation.picard",
    "rsvrg.spectrum": "rsvrg.linalg.spectrum",
    "rsvrg.stochastic": "rsvrg.kernels.stochastic",
    "rsvrg.streams": "rsvrg.draws.streams",
    "rsvrg.svd": "rsvrg.linalg.svd",
} | {
    f"rsvrg.study.{name}": f"rsvrg.pipeline.{name}"
    for name in ("costs", "fingerprint", "frames", "imports", "provenance", "storage", "verify")
}


class Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
