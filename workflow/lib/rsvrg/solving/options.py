"""The keywords of `solve`, checked before any work."""

from copy import copy
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any

from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Operator
from rsvrg.errors import InputError, unknown
from rsvrg.methods import Method, is_own, load_method
from rsvrg.methods.tikhonov import Tikhonov
from rsvrg.solving.stopping import Callback
from rsvrg.truncation.rules import RULES, Rule, paper

SVD_KINDS = ("auto", "exact", "randomized")


@dataclass(frozen=True)
class Options:
    """`solve` describes each."""

    method: Any
    truncation: str | int
    noise_level: float | None
    smoothness: float | None
    c1: float | None
    svd: str
    seed: int
    max_epochs: float
    tolerance: float
    step_factor: float
    callback: Callback | None
    progress: bool
    bounds: Any
    sigma: Any
    penalty: Any
    prior: Any
    strength: float | None
    unpenalized: Any
    given: tuple[str, ...] = ()  # those that differ from their defaults

    def checked(self, matrix: Operator) -> tuple[Method, Rule | int]:
        """The method and the rule for J."""
        regularized = [name for name in ("bounds", "strength") if getattr(self, name) is not None]
        default = "tsvd" if self.strength is None else "tikhonov"
        method = load_method(default if self.method is None else self.method)
        if regularized and self.method is not None and type(method) is not Tikhonov:
            raise InputError(
                f"{method.label} cannot serve {' or '.join(regularized)}. "
                "Leave out the method, or choose 'tikhonov'."
            )
        if method.fixed_step_factor is not None and self.step_factor != 1:
            raise InputError("step_factor is given both to the method and to solve. Keep one.")
        if self.sigma is not None and self.noise_level:
            raise InputError("sigma and noise_level both give the noise's size. Keep one of them.")
        self._check_numbers("above 0", "max_epochs", "step_factor", "c1")
        self._check_numbers("0 or more", "noise_level", "smoothness", "tolerance", "strength")
        self._check_choices(method, matrix)
        if self.step_factor != 1 and "step_factor" in method._declared():
            vars(method := copy(method))["step_factor"] = self.step_factor
        return method, _rule(self.truncation, self.smoothness, self.c1)

    def tau(self, method: Tikhonov) -> float | None:
        """τ if Tikhonov's λ is to come from the discrepancy principle."""
        asked = "tau" in vars(method) or self.noise_level
        return method.tau if asked and self.strength is None else None

    def choices(self) -> list[str]:
        """The keywords that overrule the posterior's own choice."""
        overruling = ("method", "truncation", "strength", "noise_level")
        return [name for name in overruling if name in self.given]

    def idle(self, method: Method, heeded: tuple[str, ...]) -> list[str]:
        """The keywords that were given, and had no effect."""
        own = is_own(type(method))  # it may read any part of its task
        acted = {name: name in heeded for name in ("max_epochs", "callback", "tolerance")}
        acted["seed"] = own or method.stochastic
        acted["step_factor"] = own or "step_factor" in method.defaults()
        overruled = type(method) is Tikhonov and "tau" in vars(method) and self.strength is not None
        return [name for name in self.given if not acted.get(name, True)] + ["tau"] * overruled

    def _check_numbers(self, least: str, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is None and name in ("c1", "noise_level", "smoothness", "strength"):
                continue
            usable = isinstance(value, Real) and 0 <= float(value) < 1e100
            if not usable or (value == 0 and least == "above 0"):
                raise InputError(f"{name} must be a finite number {least}, not {value!r}.")

    def _check_choices(self, method: Method, matrix: Operator) -> None:
        if method.needs_rows and isinstance(matrix, LinearOperator):
            raise InputError(
                f"{method.label} needs the rows of A, and an operator has none, nor has a large "
                "sparse matrix with a penalty. Choose a method such as 'tsvd', 'rsvrg' or 'cgls'."
            )
        if self.truncation != "auto" and not method.truncated:
            raise InputError(f"{method.label} does not truncate. Leave out the truncation.")
        if isinstance(self.truncation, Integral) and int(self.truncation) > min(matrix.shape):
            raise InputError(
                f"truncation is {self.truncation}, but A has {min(matrix.shape)} triplets."
            )
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function of (epoch, x), not {self.callback!r}.")
        if self.svd not in SVD_KINDS:
            raise unknown("svd", self.svd, SVD_KINDS)
        if not isinstance(self.seed, Integral):
            raise InputError(f"seed must be a whole number, not {self.seed!r}.")


def _rule(truncation: str | int, smoothness: float | None, c1: float | None) -> Rule | int:
    name = truncation.lower() if isinstance(truncation, str) else None
    if name == "paper":
        if smoothness is None or c1 is None:
            raise InputError("the rule 'paper' needs smoothness and c1. Give both, or use 'auto'.")
        return partial(paper, smoothness=smoothness, c1=c1)
    if smoothness is not None or c1 is not None:
        raise InputError("smoothness and c1 belong to the truncation rule 'paper'. Choose it too.")
    if name is not None:
        if name not in RULES:
            raise unknown("truncation rule", truncation, [*RULES, "paper"])
        return RULES[name]
    if not isinstance(truncation, Integral) or int(truncation) < 1:
        raise InputError(f"truncation must be a rule or a whole number from 1, not {truncation!r}.")
    return int(truncation)
