"""Earlier names of modules, so that the methods, problems and scripts of users still load."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "rsvrg.equations": "rsvrg.kernels.layouts",
    "rsvrg.kernels.block_walk": "rsvrg.methods._block_walk",
    "rsvrg.kernels.blocks": "rsvrg.parts.blocks",
    "rsvrg.marks": "rsvrg.methods._grid",
    "rsvrg.picard": "rsvrg.truncation.picard",
    "rsvrg.pipeline.imports": "rsvrg.pipeline.named_files",
    "rsvrg.spectrum": "rsvrg.linalg.spectrum",
    "rsvrg.stochastic": "rsvrg.kernels.stochastic",
    "rsvrg.streams": "rsvrg.draws.streams",
    "rsvrg.study.costs": "rsvrg.pipeline.costs",
    "rsvrg.study.fingerprint": "rsvrg.pipeline.fingerprint",
    "rsvrg.study.frames": "rsvrg.pipeline.frames",
    "rsvrg.study.imports": "rsvrg.pipeline.named_files",
    "rsvrg.study.provenance": "rsvrg.pipeline.provenance",
    "rsvrg.study.storage": "rsvrg.pipeline.storage",
    "rsvrg.study.verify": "rsvrg.pipeline.verify",
    "rsvrg.svd": "rsvrg.linalg.svd",
}


class Forwarder(MetaPathFinder, Loader):
    """An import hook that answers each earlier name with the module that has taken its place."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        return ModuleSpec(name, self)

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
