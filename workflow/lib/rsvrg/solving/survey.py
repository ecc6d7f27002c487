"""What either route finds out about a system: a ladder of answers, and the posterior over them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import Posterior
from rsvrg.truncation.rules import Rule, auto

SURPRISE = 1e-3  # a chance that is too small to believe
STRENGTH_STEP = 1 / 8  # between the logarithms of two neighbouring λ


def is_white(residual: Array) -> bool:
    """Whether neighbours are as unlike as chance allows."""
    limit = np.sqrt(-2 * np.log(SURPRISE) / len(residual))
    return bool(abs(residual[1:] @ residual[:-1]) <= limit * (residual @ residual))


@dataclass(frozen=True)
class Data:
    """A right-hand side in standard form, and what the user says of its noise."""

    values: Array
    size: int  # independent rows
    explained: float  # see Picard
    delta: float | None  # from noise_level, which binds
    nominal: float | None  # from sigma, which holds unless the data contradict it


class Survey(ABC):
    kind: str  # "exact", "randomized" or "lanczos"
    reason = "direct"
    complete = False  # the triplets are all that A has

    def __init__(self, blind: Picard, data: Data) -> None:
        """`blind` knows nothing of the noise."""
        self.blind, self.data = replace(blind, explained=data.explained), data

    @cached_property
    def _told(self) -> Picard:
        delta = self.data.nominal if self.data.delta is None else self.data.delta
        return self.blind if delta is None else replace(self.blind, noise_level=delta)

    @cached_property
    def belief(self) -> Posterior:
        """With the noise that the user states, unless the data contradict it. It judges answers."""
        blind = self.blind.posterior
        told = self._told.posterior if self._told.noise_level else blind
        return told if told.evidence - blind.evidence > np.log(SURPRISE) else blind

    @cached_property
    def posterior(self) -> Posterior:
        """What the answer follows."""
        return self._told.posterior if self.data.delta else self.belief

    @property
    def delta(self) -> float:
        return self.belief.delta if self.data.delta is None else self.data.delta

    def level(self, rule: Rule | int) -> int:
        """The rung of the ladder that a rule picks, from 1."""
        if not callable(rule):
            return min(rule, len(self.rungs.values))
        if rule is auto and self.data.delta != 0:
            return self.posterior.best(self.errors(self.posterior)) + 1
        return rule(replace(self.rungs, noise_level=self.delta))

    @cached_property
    def strengths(self) -> Array:
        """The λ to choose from, largest first. They count from σ_1, which rounding hardly moves."""
        first, last = self.blind.values[[0, -1]] * [100, 1 / 100]
        falls = np.arange(0, np.log(first / last), STRENGTH_STEP)
        return np.append(first * np.exp(-falls), 0.0)

    def damped(self, strengths: Array) -> Array:
        """In each row, the coefficients of Tikhonov's solution for one λ."""
        gains = self.blind.values / (self.blind.values**2 + strengths[:, None] ** 2)
        return self.blind.model.gauge * gains * self.blind.coefficients

    @cached_property
    def strength(self) -> float:
        """The λ with the least expected log error."""
        if self.data.delta == 0:
            return 0.0
        errors = self.posterior.errors(self.damped(self.strengths))
        return float(self.strengths[self.posterior.best(errors)])

    def errors_of(self, z: Array) -> Array:
        """The expected squared error of any answer, by candidate of the belief."""
        inside, gauge = self.coordinates(z), np.asarray(self.blind.model.gauge)
        beyond = 0.0 if self.complete else max(0.0, z @ z - inside @ inside)
        return self.belief.errors(gauge * inside[None])[:, 0] + beyond * gauge.min() ** 2

    @property
    @abstractmethod
    def rungs(self) -> Picard:
        """The ladder as a classical rule sees it."""

    @abstractmethod
    def errors(self, posterior: Posterior) -> Array:
        """The expected squared error, by candidate and rung."""

    @abstractmethod
    def truncated(self, level: int) -> Array:
        """The answer on one rung."""

    @abstractmethod
    def spectrum(self, level: int | None = None) -> Spectrum:
        """Triplets whose least-squares solution is that answer; by default, all that are known."""

    @abstractmethod
    def coordinates(self, z: Array) -> Array:
        """⟨φ_j, z⟩ for each of the posterior's triplets."""
