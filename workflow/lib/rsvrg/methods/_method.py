"""What a method is given, and what it has to offer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.discrepancy import DISCREPANCY_FACTOR
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods._dealing import Dealing
from rsvrg.parts.epochs import EpochCount
from rsvrg.parts.sampler import Sampler, checked_blocks, checked_sampling

if TYPE_CHECKING:  # It loads the kernels, whose edits should not rerun every other method too.
    from rsvrg.parts.regularizer import Regularizer

Stop = Literal["minimum", "discrepancy", "plateau", "direct"]
SETTABLE_STOPS = ("own", "minimum", "discrepancy", "plateau")  # "own" keeps the class's
DIVERGED = 10.0  # a run has diverged if its last residual is this many times that of x = 0
# These say what an `iterate` can handle. They hold for a class only if that class, or the one
# whose `iterate` it inherits, says so.
ABILITIES = ("takes_sparse", "takes_blocks")


@dataclass(frozen=True)
class Task:
    """Solve matrix @ x = y from x = 0, for each column y of `data`.

    Parameters
    ----------
    matrix : array or operator
        A. It is a dense array unless the method has `takes_sparse`, or it would pass 2 GB.
    data : array
        The right-hand sides, as columns.
    rng : numpy.random.Generator
        The only source of random numbers that a method may use.
    step_factor : float
        f in a stochastic method's step f/L.
    noise_levels : array
        δ, the norm of each column's noise. It is NaN where it is not known, as when the study gives
        a linear method the signal and the noise as separate columns.
    spectrum : Spectrum, optional
        The SVD of `matrix`. It is always there for truncated and direct methods.
    groups : list of arrays, optional
        Rows that belong together in a block, such as those of each view of a scan.
    """

    matrix: Operator
    data: Array
    rng: np.random.Generator
    step_factor: float
    noise_levels: Array
    spectrum: Spectrum | None = None
    groups: Sequence[Integers] | None = None


class Method(ABC):
    """A way to solve Ax = y. Subclass it, set `label` and write `iterate`.

    The study, the contest and `solve` all take it. For a method that steps on rows or blocks,
    `StochasticMethod` is less work. docs/tutorial.md has a worked example of each.

    Parameters
    ----------
    **values
        Any of the parameters that `defaults` lists.

    Attributes
    ----------
    label : str
        Its name in tables and legends.
    parameters : dict
        Names with their defaults. Each becomes an attribute that a config can set.
    stop : {"minimum", "discrepancy", "plateau", "direct"}
        How the study picks the stop k*. The setting `stop` changes it, unless it is "direct".
    stochastic : bool
        It draws from `task.rng`, so the study runs it once for each seed.
    linear : bool
        Its iterates are linear in y, and turn with the basis of x. All cells of a problem then
        share one run. Make it a property if that depends on a parameter.
    truncated : bool
        It gets the rank-J matrix in its right singular basis, and converges on it.
    takes_sparse : bool
        It gets a sparse matrix or an operator as it is, and not as a dense copy. A subclass with an
        `iterate` of its own has to say this for itself.
    takes_blocks : bool
        It has the settings `blocks` and `sampling`, and follows `row_sampler`. A subclass with an
        `iterate` of its own has to say this for itself too.
    needs_rows : bool
        It reads single rows, so `solve` refuses an operator for it.
    quick : bool
        A run takes seconds, so it is not worth a cluster job.
    runs_on_kernels : bool
        Its steps are rsvrg's compiled ones. Only the cost estimates read this.
    study_epochs : float
        The study runs it for at most this many epochs, whatever `max_epochs` is.
    stop_is_set : bool
        Whether `stop` comes from the setting of that name.
    discrepancy_factor : float
        τ in the discrepancy principle, which the setting `tau` changes.
    patience_factor : float or None
        The setting `patience`. The study ends a run at this many times the epoch of its least
        error. It is infinite if the setting is off, and None if the study's own setting holds.
    fixed_step_factor : float or None
        The setting `step_factor`, which replaces the task's if it is given.
    chooses_step_factor : bool
        `solve` sets this if nobody has given a step factor. The method then chooses one.
    runs_with_momentum : bool
        `solve` also sets this on shuffled blocks, if a `StochasticMethod`'s estimator allows it.
    row_sampler : Sampler
        Holds the settings `blocks` and `sampling`. It gives the blocks, and their order.
    proximal_term : Regularizer or None
        The bounds and the penalty that a `StochasticMethod` serves with its proximal map.
    """

    label: str
    parameters: Mapping[str, Any] = {}
    stop: Stop = "minimum"

    # What the method is, and what it can handle.
    stochastic = False
    linear = False
    truncated = False
    takes_sparse = False
    takes_blocks = False
    needs_rows = False

    # What a run costs.
    quick = False
    runs_on_kernels = False
    study_epochs = math.inf

    # The settings that many methods share.
    stop_is_set = False
    discrepancy_factor = DISCREPANCY_FACTOR
    patience_factor: float | None = None
    fixed_step_factor: float | None = None
    chooses_step_factor = False
    runs_with_momentum = False
    row_sampler = Sampler()
    proximal_term: "Regularizer | None" = None

    _has_passed_probe = False

    def __init_subclass__(cls) -> None:
        for name, default in _parameters_declared_by(cls).items():
            if hasattr(Method, name) or name == "method":
                raise InputError(f"a parameter cannot be called '{name}'. Rename it.")
            setattr(cls, name, default)

        if "iterate" in vars(cls):
            for ability in ABILITIES:
                if ability not in vars(cls):
                    setattr(cls, ability, False)

    def __init__(self, **values: Any) -> None:
        self._set_parameters(values)

    @abstractmethod
    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        """Run the method from x = 0.

        Parameters
        ----------
        task : Task
            The system, and all else that the method may use.
        marks : iterable of int
            Numbers of steps from the start. They do not decrease, and the first may be 0.

        Yields
        ------
        array
            x at each mark, with a column for each column of `task.data`.
        """

    def steps_per_epoch(self, task: Task) -> float:
        """How many steps on this task cost as much as one step of Landweber's method."""
        return 1.0

    def uneven_epochs(self, task: Task) -> EpochCount | None:
        """The count of the epochs of a run on this task, or None if each has `steps_per_epoch`.

        It may depend on `task.rng`, but draws nothing from it. So ask before the run starts.
        """
        return None

    def has_closed_form(self) -> bool:
        """Whether the SVD gives x at any mark without taking steps."""
        return self.stop == "direct"

    def discrepancy_steps(self, task: Task, limit: int) -> Integers | None:
        """Each column's step at the discrepancy stop, or None if no closed form gives it.

        A column that does not stop within `limit` steps gets `limit + 1`.
        """
        return None

    def inherited_step_factor(self, problems: float) -> float:
        """A problem's step factor if this method takes its own from there, and otherwise 1."""
        if self.stochastic and self.fixed_step_factor is None:
            return problems
        return 1.0

    def with_parameters(self, **values: Any) -> Self:
        """A copy of the method, with other values for some parameters.

        Parameters
        ----------
        **values
            Any of the parameters that `defaults` lists.
        """
        changed = copy(self)
        changed._set_parameters(values)
        return changed

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Each parameter with its default: the shared ones that apply, and those of the class."""
        shared: dict[str, Any] = {}
        if cls.stochastic:
            shared["step_factor"] = 1.0
        if cls.takes_blocks:
            shared["blocks"] = None
            shared["sampling"] = None
        if cls.stop != "direct":
            shared["stop"] = None
            shared["tau"] = cls.discrepancy_factor
            shared["patience"] = None
        return shared | declared_parameters(cls)

    @property
    def dealing(self) -> Dealing:
        """The earlier name of `row_sampler`, for methods that were written with it."""
        sampler = self.row_sampler
        return Dealing(sampler.blocks, sampler.sampling, self.chooses_step_factor)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        """A subclass extends this to check the values of its own parameters."""
        known = self.defaults()
        declared = declared_parameters(type(self))
        for name, value in values.items():
            if name not in known:
                raise unknown(f"parameter of {self.label}:", name, known)
            # A class may give a shared name a meaning of its own, but f is always the step factor.
            if name not in declared or name == "step_factor":
                self._set_shared(name, value)
            if name in declared:
                setattr(self, name, value)

        if "tau" in values and "tau" not in declared and self.stop != "discrepancy":
            raise InputError(
                f"'tau' belongs to the discrepancy principle, but {self.label} has the stop "
                f"'{self.stop}'. Leave it out, or give the method 'stop: discrepancy' in a study."
            )

    def _set_shared(self, name: str, value: Any) -> None:
        if name == "blocks":
            self.row_sampler = replace(self.row_sampler, blocks=checked_blocks(value))
        elif name == "sampling":
            self.row_sampler = replace(self.row_sampler, sampling=checked_sampling(value))
        elif name == "stop":
            self._set_stop("own" if value is None else str(value).lower())
        elif name == "patience":
            self.patience_factor = None if value is None else checked_patience(value)
        elif name == "step_factor":
            require(name, value, "above 0", lambda factor: factor > 0)
            self.fixed_step_factor = value
        else:
            require(name, value, "above 0", lambda tau: tau > 0)
            self.discrepancy_factor = value

    def _set_stop(self, rule: str) -> None:
        if rule not in SETTABLE_STOPS:
            raise unknown("stop", rule, SETTABLE_STOPS)
        if rule == "plateau" and not self.truncated:
            raise InputError(
                f"{self.label} has no plateau, since it does not truncate. "
                "Give it the stop 'minimum' or 'discrepancy'."
            )
        self.stop_is_set = rule != "own"
        self.stop = cast(Stop, rule) if self.stop_is_set else type(self).stop


def checked_patience(value: Any) -> float:
    """The setting `patience` as a number, which is infinite if it is off."""
    if value is False or value == "off":  # YAML reads the word as False.
        return math.inf
    require("patience", value, "above 1, or 'off'", lambda patience: patience > 1)
    return float(value)


def declared_parameters(kind: type) -> dict[str, Any]:
    """The `parameters` of a method's class and of its parents, with their present defaults."""
    declared = {}
    for ancestor in reversed(kind.__mro__):
        for name in _parameters_declared_by(ancestor):
            declared[name] = getattr(kind, name)
    return declared


def _parameters_declared_by(kind: type) -> Mapping[str, Any]:
    """The `parameters` in the body of this very class."""
    declared = vars(kind).get("parameters")
    return declared if isinstance(declared, Mapping) else {}


def require(name: str, value: Any, wanted: str, holds: Callable[[Any], bool]) -> None:
    """Refuse a parameter's value unless it is a finite number that passes a test.

    Parameters
    ----------
    name : str
        The parameter.
    value : object
        What the user gave.
    wanted : str
        The test in words, to follow "must be a number".
    holds : callable
        The test.
    """
    if not (isinstance(value, Real) and math.isfinite(value) and holds(value)):
        raise InputError(f"{name} must be a number {wanted}, not {value!r}.")
