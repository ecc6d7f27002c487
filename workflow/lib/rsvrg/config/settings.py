"""The resolved config. config/README.md describes every key."""

from dataclasses import dataclass, field
from typing import Any

from rsvrg.errors import InputError

PAPER_PROBLEMS = ("phillips", "gravity", "shaw")
PAPER_METHODS = ("rsvrg", "rsvrg_star", "svrg", "sgd", "landweber")
VARIANTS = ("rsvrg", "rsvrg_star")  # the pair in the paper's second figure
IMAGING_EPSILONS = (1e-3, 1e-2, 5e-2)  # the noise levels of the target `imaging`
C1 = float | dict[str, float]  # one number, or one for each ν and perhaps a "default"


@dataclass(frozen=True)
class ProblemSettings:
    size: int | None = None  # None for a problem from files
    step_factor: float = 1.0
    truncation: str | int = "auto"  # a rule, or J
    nu_e: float = 0.0
    c1: C1 | None = None
    matrix: str | None = None
    solution: str | None = None
    problem: str | None = None  # the problem that this entry is a second name for
    parameters: dict[str, Any] = field(default_factory=dict)  # keywords of its `make`


@dataclass(frozen=True)
class Config:
    problems: list[str]
    methods: list[str]
    nu: list[float]
    epsilon: list[float]
    size: int
    runs: int
    max_epochs: int
    noise_seed: int | str  # or "paper"
    results_dir: str
    problem_settings: dict[str, ProblemSettings]
    config_version: int
    method_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    imaging_size: int | None = None

    @property
    def imaging_side(self) -> int:
        """By default, a small study gets a small scan."""
        return self.imaging_size or min(256, max(16, self.size // 2))

    @property
    def replays(self) -> bool:
        """Whether the study runs on the authors' random numbers."""
        return self.noise_seed == "paper"

    @property
    def own_seed(self) -> int:
        """The seed for the noise that we draw ourselves, which a replay needs too."""
        return 0 if self.replays else int(self.noise_seed)

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Config":
        settings = {name: ProblemSettings(**one) for name, one in plain["problem_settings"].items()}
        return cls(**{**plain, "problem_settings": settings})


@dataclass(frozen=True)
class MethodFacts:
    """What the stages after the runs know of a method, without importing its code."""

    label: str
    stochastic: bool
    truncated: bool
    stop: str
    step_factor: float | None = None  # where it is not the problem's


def c1_at(c1: C1, nu: float) -> float:
    if not isinstance(c1, dict):
        return c1
    if (value := c1.get(str(float(nu)), c1.get("default"))) is None:
        raise InputError(f"'c1' has no value for nu = {nu:g}. Add one, or a 'default'.")
    return value


def method_facts(plain: dict[str, dict[str, Any]]) -> dict[str, MethodFacts]:
    return {name: MethodFacts(**facts) for name, facts in plain.items()}


def ordered(names: Any, first: tuple[str, ...]) -> list[str]:
    """The paper's names in the paper's order, then the others by alphabet."""
    return [name for name in first if name in names] + sorted(set(names) - set(first))


def main_methods(names: Any) -> list[str]:
    """The methods in the tables and the first figure. As in the paper, rSVRG* is left out."""
    return [name for name in names if name != VARIANTS[1] or VARIANTS[0] not in names]
