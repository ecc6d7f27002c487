"""The keywords of `solve`, checked before any work."""

from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Operator
from rsvrg.errors import InputError, unknown
from rsvrg.linalg.stack import Stack
from rsvrg.methods import Method, is_user_defined, load_method
from rsvrg.methods.tikhonov import Tikhonov
from rsvrg.solving.stopping import Callback
from rsvrg.truncation.rules import RULES, Rule, paper

SVD_KINDS = ("auto", "exact", "randomized")
STEERING = ("svd", "max_epochs", "callback", "tolerance")  # they act on some ways to an answer
# The keywords that each of these cannot go with, and why.
EXCLUDED = {
    "blocks": (("bounds", "strength"), "only Tikhonov's method serves that, and it has no blocks"),
    "examples": (
        ("prior", "penalty", "unpenalized", "bounds", "svd"),
        "the examples are the whole prior, and A is not decomposed",
    ),
}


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
    step_factor: float | None
    callback: Callback | None
    progress: bool
    bounds: Any
    sigma: Any
    penalty: Any
    prior: Any
    strength: float | None
    unpenalized: Any
    blocks: int | None  # their count, however they were given
    sampling: str | None
    examples: Any
    given: tuple[str, ...] = ()  # those that differ from their defaults
    listed: bool = False  # A was a list, whose entries are blocks unless `blocks` says otherwise

    def checked(self, matrix: Operator, groups: int = 0) -> tuple[Method, Rule | int]:
        """The method and the rule for J. The rows come in so many `groups`."""
        regularized = [name for name in ("bounds", "strength") if getattr(self, name) is not None]
        self._check_pairs()
        method = load_method(self._default() if self.method is None else self.method)
        if regularized and self.method is not None and type(method) is not Tikhonov:
            raise InputError(
                f"{method.label} cannot serve {' or '.join(regularized)}. "
                "Leave out the method, or choose 'tikhonov'."
            )
        if method.fixed_step_factor is not None and self.step_factor not in (None, 1):
            raise InputError("step_factor is given both to the method and to solve. Keep one.")
        if self.sigma is not None and self.noise_level:
            raise InputError("sigma and noise_level both give the noise's size. Keep one of them.")
        self._check_numbers("above 0", "max_epochs", "step_factor", "c1")
        self._check_numbers("0 or more", "noise_level", "smoothness", "tolerance", "strength")
        method = self._dealt(method, matrix, groups)
        self._check_choices(method, matrix)
        if self.step_factor not in (None, 1) and "step_factor" in method._declared():
            vars(method := copy(method))["step_factor"] = self.step_factor
        return method, _rule(self.truncation, self.smoothness, self.c1)

    def tau(self, method: Tikhonov) -> float | None:
        """τ if Tikhonov's λ is to come from the discrepancy principle."""
        asked = "tau" in vars(method) or (self.noise_level and self.method is not None)
        return method.tau if asked and self.strength is None else None

    def choices(self) -> list[str]:
        """The keywords that overrule the posterior's own choice."""
        overruling = ("method", "truncation", "strength", "noise_level")
        return [name for name in overruling if name in self.given]

    def idle(self, method: Method, heeded: tuple[str, ...]) -> list[str]:
        """The keywords that were given, and had no effect."""
        own = is_user_defined(type(method))  # it may read any part of its task
        acted = {name: name in heeded for name in STEERING}
        acted["seed"] = own or method.stochastic
        acted["step_factor"] = own or "step_factor" in method.defaults() or self.step_factor == 1
        overruled = type(method) is Tikhonov and "tau" in vars(method) and self.strength is not None
        return [name for name in self.given if not acted.get(name, True)] + ["tau"] * overruled

    def _default(self) -> str:
        if self.blocks is not None:
            return "sgd"
        learned = self.examples is not None and self.truncation == "auto"
        return "tikhonov" if learned or self.strength is not None else "tsvd"

    def _check_pairs(self) -> None:
        for name, (others, reason) in EXCLUDED.items():
            if name in self.given and (found := [one for one in others if one in self.given]):
                raise InputError(f"{name} cannot go with {found[0]}: {reason}. Keep one of them.")

    def _dealt(self, method: Method, matrix: Operator, groups: int) -> Method:
        """The method with `blocks` and `sampling`."""
        asked = {name: getattr(self, name) for name in ("blocks", "sampling") if name in self.given}
        for name in asked:
            if not method.takes_blocks:
                raise InputError(
                    f"{method.label} cannot serve {name}. Choose 'sgd', 'svrg' or 'rsvrg'."
                )
            if getattr(method.dealing, name) is not None:
                raise InputError(f"{name} is given both to the method and to solve. Keep one.")
        if not method.takes_blocks:
            return method
        if groups and (self.blocks or method.dealing.blocks) is None and self.listed:
            asked["blocks"] = groups
        free = self.step_factor is None and method.fixed_step_factor is None
        (method := copy(method)).dealing = replace(method.dealing, **asked, chooses_step=free)
        method.dealing.count(matrix)
        return method

    def _check_numbers(self, least: str, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is None and name not in ("max_epochs", "tolerance"):
                continue
            usable = isinstance(value, Real) and 0 <= float(value) < 1e100
            if not usable or (value == 0 and least == "above 0"):
                raise InputError(f"{name} must be a finite number {least}, not {value!r}.")

    def _check_choices(self, method: Method, matrix: Operator) -> None:
        in_parts = method.takes_blocks and isinstance(matrix, Stack)
        if method.needs_rows and isinstance(matrix, LinearOperator) and not in_parts:
            listable = method.takes_blocks and not self.listed and "penalty" not in self.given
            raise InputError(
                f"{method.label} needs the rows of A, and an operator has none, nor has a large "
                "sparse matrix with a penalty or a covariance. Choose a method such as 'tsvd', "
                f"'rsvrg' or 'cgls'{', or give A as a list of operators' * listable}."
            )
        if self.truncation != "auto" and not method.truncated:
            raise InputError(f"{method.label} does not truncate. Leave out the truncation.")
        if isinstance(self.truncation, Integral) and int(self.truncation) > min(matrix.shape):
            owner = "A has" if self.examples is None else "A and the examples give at most"
            raise InputError(
                f"truncation is {self.truncation}, but {owner} {min(matrix.shape)} triplets."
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
