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
    from rsvrg.methods._stochastic_method import StochasticMethod
    from rsvrg.parts.estimator import Gradient, GradientEstimator
    from rsvrg.problems import Problem, make_problem
    from rsvrg.solving.solution import Solution
    from rsvrg.solving.solve import solve, solve_many

__version__ = "0.1.0"
__all__ = [
    "Gradient",
    "GradientEstimator",
    "InputError",
    "Method",
    "Problem",
    "Solution",
    "SolutionWarning",
    "StochasticMethod",
    "Task",
    "make_problem",
    "solve",
    "solve_many",
]

# The module that defines each public name.
HOMES = {
    "Gradient": "rsvrg.parts.estimator",
    "GradientEstimator": "rsvrg.parts.estimator",
    "InputError": "rsvrg.errors",
    "Method": "rsvrg.methods",
    "Problem": "rsvrg.problems",
    "Solution": "rsvrg.solving.solution",
    "SolutionWarning": "rsvrg.errors",
    "StochasticMethod": "rsvrg.methods._stochastic_method",
    "Task": "rsvrg.methods",
    "make_problem": "rsvrg.problems",
    "solve": "rsvrg.solving.solve",
    "solve_many": "rsvrg.solving.solve",
}

sys.meta_path.append(Forwarder())


def __getattr__(name: str) -> Any:
    # Imported on demand, so that each of the pipeline's many jobs loads only what it uses.
    if name not in HOMES:
        raise AttributeError(f"module 'rsvrg' has no attribute {name!r}")
    return getattr(import_module(HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
