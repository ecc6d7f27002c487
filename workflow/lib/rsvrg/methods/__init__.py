"""Methods, one file each. A file defines one subclass of `Method`; its name is the method's."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from rsvrg import plugins
from rsvrg.arrays import Array, Integers, Operator
from rsvrg.discrepancy import DISCREPANCY_FACTOR
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods._dealing import Dealing

Stop = Literal["minimum", "discrepancy", "plateau", "direct"]
DIVERGED = 10.0  # a run has diverged if its last residual is this many times that of x = 0


@dataclass(frozen=True)
class Task:
    """Solve matrix @ x = y from x = 0, for each column y of `data`."""

    matrix: Operator
    data: Array
    rng: np.random.Generator
    step_factor: float  # f in a stochastic method's step f/L
    noise_levels: Array  # δ of each column; NaN where the columns are parts of the data
    spectrum: Spectrum | None = None  # of `matrix`; always there for truncated and direct methods
    groups: Sequence[Integers] | None = None  # the rows that belong together, as in a scan's views


class Method(ABC):
    """A way to solve Ax = y. Subclass it, set `label` and write `iterate`.

    The study, the contest and `solve` all take it. docs/tutorial.md has a worked example.

    Attributes:
        label: its name in tables and legends.
        parameters: names with their defaults. Each becomes an attribute that a config can set.
        stop: how the study picks k*: "minimum", "discrepancy", "plateau" or "direct".
        stochastic: it draws from `task.rng`, so the study runs it once for each seed.
        linear: its iterates are linear in y, and turn with the basis of x. All cells of a problem
            then share one run.
        truncated: it gets the rank-J matrix in its right singular basis, and converges on it.
        takes_sparse: it gets a sparse matrix or an operator as it is, and not as a dense copy.
        needs_rows: it reads single rows, so `solve` refuses an operator for it.
        quick: a run takes seconds, so it is not worth a cluster job.
        runs_on_kernels: its steps are rsvrg's compiled ones. Only the cost estimates read this.
        study_epochs: the study runs it for at most this many epochs, whatever `max_epochs` is.
        discrepancy_factor: τ in the discrepancy principle, which the setting `tau` changes.
        fixed_step_factor: the setting `step_factor`, which replaces the task's if it is given.
        takes_blocks: it has the settings `blocks` and `sampling`, as SGD and SVRG do.
        dealing: holds those two settings.
    """

    label: str
    parameters: Mapping[str, Any] = {}
    stop: Stop = "minimum"
    stochastic = linear = truncated = takes_sparse = needs_rows = quick = runs_on_kernels = False
    study_epochs = math.inf
    discrepancy_factor = DISCREPANCY_FACTOR
    fixed_step_factor: float | None = None
    takes_blocks, dealing = False, Dealing()

    def __init_subclass__(cls) -> None:
        for name, default in _own_parameters(cls).items():
            if hasattr(Method, name) or name == "method":
                raise InputError(f"a parameter cannot be called '{name}'. Rename it.")
            setattr(cls, name, default)
        if "iterate" in vars(cls):  # it may not handle what its parent's does
            for flag in {"takes_sparse", "takes_blocks"} - vars(cls).keys():
                setattr(cls, flag, False)

    def __init__(self, **values: Any) -> None:
        """Set any of the parameters that `defaults()` lists."""
        known, declared = self.defaults(), self._declared()
        for name, value in values.items():
            if name not in known:
                raise unknown(f"parameter of {self.label}:", name, known)
            if name in ("blocks", "sampling") and name not in declared:
                self.dealing = replace(self.dealing, **{name: value})
            elif name == "step_factor" or name not in declared:
                require(name, value, "above 0", lambda number: number > 0)
            if name == "step_factor":
                self.fixed_step_factor = value
            if name in declared:
                setattr(self, name, value)
            elif name == "tau":
                self.discrepancy_factor = value

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Each parameter with its default, including the common ones where they apply."""
        common: dict[str, Any] = {"step_factor": 1.0} if cls.stochastic else {}
        if cls.takes_blocks:
            common |= {"blocks": None, "sampling": None}
        if cls.stop == "discrepancy":
            common["tau"] = cls.discrepancy_factor
        return common | cls._declared()

    @classmethod
    def _declared(cls) -> dict[str, Any]:
        names = (name for kind in reversed(cls.__mro__) for name in _own_parameters(kind))
        return {name: getattr(cls, name) for name in names}

    @abstractmethod
    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        """Yield x, one column per column of the data, after each number of steps in `marks`."""

    def steps_per_epoch(self, task: Task) -> float:
        """How many steps cost as much as one Landweber iteration."""
        return 1.0

    def has_closed_form(self) -> bool:
        """Whether the SVD gives x at any mark without taking steps."""
        return self.stop == "direct"

    def inherited_step_factor(self, problems: float) -> float:
        """The problem's step factor if this method takes its own from there, and otherwise 1."""
        return problems if self.stochastic and self.fixed_step_factor is None else 1.0

    def discrepancy_steps(self, task: Task, limit: int) -> Integers | None:
        """Each column's step at the discrepancy stop, or None if no closed form gives it."""
        return None


def _own_parameters(kind: type) -> Mapping[str, Any]:
    declared = vars(kind).get("parameters")
    return declared if isinstance(declared, Mapping) else {}


def require(name: str, value: Any, wanted: str, holds: Any) -> None:
    """Refuse a parameter that is not a number for which `holds`."""
    if not (isinstance(value, Real) and math.isfinite(value) and holds(value)):
        raise InputError(f"{name} must be a number {wanted}, not {value!r}.")


def method_class(name: str | Path) -> type[Method]:
    """Find a method's class by its name, or by the path of its file."""
    if str(name).endswith(".py"):
        if not (path := Path(name).expanduser()).is_file():
            raise InputError(f"there is no file {name} (looked from {Path.cwd()}). Check the path.")
        module = plugins.load_file("method", path)
    else:
        module = plugins.load("method", str(name))
    found = {
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Method)
        and value.__module__ == module.__name__
    }
    if len(found) != 1:
        raise InputError(
            f"{plugins.shown(str(module.__file__))} must define exactly one subclass of "
            "rsvrg.Method, with a `label` and an `iterate` method."
        )
    return found.pop()


def load_method(method: Any, values: Mapping[str, Any] | None = None) -> Method:
    """Make a method from a name, a file, a class or an object, with these parameter values."""
    kind = type(method) if isinstance(method, Method) else method
    if isinstance(kind, str | Path):
        kind = method_class(kind)
    if not (isinstance(kind, type) and issubclass(kind, Method)):
        raise InputError(f"method must be a name, a .py file or an rsvrg.Method, not {method!r}.")
    _check_attributes(kind if not isinstance(method, Method) else method, source_of(kind))
    if isinstance(method, Method):
        return method
    if not is_user_defined(kind):
        return kind(**values or {})
    with plugins.blaming(source_of(kind)):
        return kind(**values or {})


def source_of(kind: type) -> str:
    """The file that defines a class, as an error message should name it."""
    try:
        return plugins.shown(inspect.getfile(kind))
    except (TypeError, OSError):  # defined at a prompt
        return kind.__name__


def is_user_defined(kind: type) -> bool:
    """Whether the class is a user's method, and not a built-in one."""
    package, _, name = kind.__module__.rpartition(".")
    return package != __name__ or name not in plugins.BUILT_IN["method"].split()


def _check_attributes(method: Any, source: str) -> None:
    if inspect.isabstract(method) or not isinstance(getattr(method, "label", None), str):
        raise InputError(
            f"{source} must define exactly one subclass of rsvrg.Method, "
            "with a `label` and an `iterate` method."
        )
    if method.stop not in get_args(Stop):
        raise InputError(f"{source}: {unknown('stop', method.stop, get_args(Stop))}")
    if method.stop == "plateau" and not method.truncated:
        raise InputError(f"{source}: only a truncated method has a plateau. Change `stop`.")
    for flag in ("stochastic", "linear", "truncated", "takes_sparse", "needs_rows", "quick"):
        if getattr(method, flag) not in (True, False):
            raise InputError(f"{source}: `{flag}` must be True or False.")
