"""SVRG and regularized SVRG for linear inverse problems.

The names in `__all__` are the public interface; the submodules serve the pipeline.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rsvrg.moved import Forwarder

if TYPE_CHECKING:
    from rsvrg.errors import InputError, SolutionWarning
    from rsvrg.methods import Method, Task
    from rsvrg.problems import Problem, make_problem
    from rsvrg.solving.solution import Solution
    from rsvrg.solving.solve import solve, solve_many

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Method",
    "Problem",
    "Solution",
    "SolutionWarning",
    "Task",
    "make_problem",
    "solve",
    "solve_many",
]

_HOMES = {
    "InputError": "errors",
    "Method": "methods",
    "Task": "methods",
    "Problem": "problems",
    "make_problem": "problems",
    "Solution": "solving.solution",
    "SolutionWarning": "errors",
    "solve_many": "solving.solve",
    "solve": "solving.solve",
}

sys.meta_path.append(Forwarder())


def __getattr__(name: str) -> Any:
    # Imported on demand, so that each of the pipeline's many jobs loads only what it uses.
    if name not in _HOMES:
        raise AttributeError(f"module 'rsvrg' has no attribute {name!r}")
    return getattr(import_module(f"rsvrg.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
