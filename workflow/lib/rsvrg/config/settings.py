"""The classes that hold a checked config. config/README.md describes every key."""

from dataclasses import dataclass, field
from typing import Any

from rsvrg.errors import InputError

PAPER_PROBLEMS = ("phillips", "gravity", "shaw")
PAPER_METHODS = ("rsvrg", "rsvrg_star", "svrg", "sgd", "landweber")
RSVRG_PAIR = ("rsvrg", "rsvrg_star")  # the pair in the paper's second figure
IMAGING_EPSILONS = (1e-3, 1e-2, 5e-2)  # the noise levels of the target `imaging`
C1 = float | dict[str, float]  # one number, or one for each ν and perhaps a "default"
# An entry may list these too, but a sweep has a result for each value, and chooses none.
UNTUNED = ("method", "stop")
TIE = 0.001  # Two mean errors tie if they differ by at most this share.
SIGNIFICANCE = 0.05  # the level of the test that marks the best method of a cell

# The range of the image's side in the target `imaging`, unless `imaging_size` sets it.
_SMALLEST_DEFAULT_SIDE = 16
_LARGEST_DEFAULT_SIDE = 256


@dataclass(frozen=True)
class ProblemSettings:
    """One entry of `problem_settings`."""

    size: int | None = None  # the unknowns, or an image's side; None for a problem from files
    step_factor: float = 1.0  # f in the stochastic methods' step f/L
    truncation: str | int = "auto"  # the truncation level J, or the rule that chooses it
    nu_e: float = 0.0  # for the rule "paper": the smoothness that the solution already has
    c1: C1 | None = None  # the constant of the rule "paper"
    matrix: str | None = None  # FILE or FILE:NAME, for a problem from files
    solution: str | None = None  # the same for its solution
    problem: str | None = None  # the problem that this entry is a second name for
    parameters: dict[str, Any] = field(default_factory=dict)  # keywords of the problem's `make`


@dataclass(frozen=True)
class Config:
    """The whole config of a study, with a field for each key."""

    problems: list[str]
    methods: list[str]
    nu: list[float]  # the values of the smoothness ν
    epsilon: list[float]  # the values of the relative noise ε
    size: int  # the unknowns of a problem that has no size of its own
    runs: int  # of each stochastic method
    max_epochs: int
    noise_seed: int | str  # a number, or "paper"
    results_dir: str
    problem_settings: dict[str, ProblemSettings]
    config_version: int
    method_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    imaging_size: int | None = None
    patience: float | str = "off"  # a number, or "off"
    draws: int = 1  # the number of noise vectors on which each cell is repeated
    stop: str = "own"  # the stopping rule of all methods that iterate, or "own"

    @property
    def imaging_side(self) -> int:
        """The image's side in the target `imaging`. By default, a small study gets a small scan."""
        if self.imaging_size:
            return self.imaging_size
        return min(_LARGEST_DEFAULT_SIDE, max(_SMALLEST_DEFAULT_SIDE, self.size // 2))

    @property
    def replays(self) -> bool:
        """Whether the study runs on the authors' random numbers."""
        return self.noise_seed == "paper"

    @property
    def own_seed(self) -> int:
        """The seed of the noise that we draw ourselves. A study that replays draws some too."""
        return 0 if self.replays else int(self.noise_seed)

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> "Config":
        """Build a config from nested dicts, such as those that `dataclasses.asdict` returns."""
        values = dict(plain)
        values["problem_settings"] = {
            name: ProblemSettings(**entry) for name, entry in plain["problem_settings"].items()
        }
        return cls(**values)


@dataclass(frozen=True)
class MethodFacts:
    """What the stages after the runs know of a method, without importing its code."""

    label: str  # its name in tables and figures
    stochastic: bool  # whether its runs differ by their random rows
    truncated: bool  # whether it works on the truncated SVD
    stop: str  # the name of its stopping rule
    step_factor: float | None = None  # None if it takes the problem's
    title: str = ""  # its label without its settings, which its other variants have too
    setting: str = ""  # its parameters in words, such as "step factor 0.1"
    namesake: str = ""  # the method whose colour it has, unless a label sets it apart

    @property
    def family(self) -> str:
        """What it is called together with the variants that differ from it only by settings."""
        return self.title or self.label

    @property
    def needs_truth(self) -> bool:
        """Whether its stop needs the true solution."""
        return self.stop in ("minimum", "plateau")


def c1_at(c1: C1, nu: float) -> float:
    """Return the value of the setting `c1` for the smoothness `nu`."""
    if not isinstance(c1, dict):
        return c1

    key = str(float(nu))
    if key in c1:
        return c1[key]
    if "default" in c1:
        return c1["default"]
    raise InputError(f"'c1' has no value for nu = {nu:g}. Add one, or a 'default'.")


def method_facts(plain: dict[str, dict[str, Any]]) -> dict[str, MethodFacts]:
    """Rebuild each method's facts from the dict in which a rule passes them to its script."""
    return {name: MethodFacts(**facts) for name, facts in plain.items()}


def ordered(names: Any, first: tuple[str, ...]) -> list[str]:
    """Sort `names`: those that `first` has come in its order, and then the rest by alphabet."""
    leading = [name for name in first if name in names]
    rest = sorted(set(names) - set(first))
    return leading + rest


def main_methods(names: Any) -> list[str]:
    """Pick the methods for the tables and the first figure.

    As in the paper, rSVRG* is left out. It stays if the study has no rSVRG.
    """
    if "rsvrg" not in names:
        return list(names)
    return [name for name in names if name != "rsvrg_star"]
