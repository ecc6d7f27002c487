"""The paper's protocol, and how much of a config follows it."""

import csv
import re
from itertools import product
from pathlib import Path

from rsvrg.config.settings import PAPER_METHODS, Config, ProblemSettings
from rsvrg.errors import InputError
from rsvrg.files.encoding import read_text

# The paper's section 4. It does not print c1, so c1 is free.
PROTOCOL = {"runs": 10, "max_epochs": 100_000}
PROBLEMS = {
    "phillips": ProblemSettings(1000, 0.25, "paper", nu_e=0.25),
    "gravity": ProblemSettings(1000, 1.0, "paper", nu_e=0.1),
    "shaw": ProblemSettings(1000, 1.0, "paper", nu_e=0.0),
}
LISTS: dict[str, tuple[object, ...]] = {
    "problems": tuple(PROBLEMS),
    "methods": ("rsvrg", "svrg", "sgd", "landweber"),
    "nu": (0, 0.25, 0.5, 1),
    "epsilon": (1e-3, 5e-3, 1e-2, 5e-2),
}
REPLAYED = ("rsvrg", "svrg", "sgd")  # the methods whose run lengths are known
Lengths = dict[tuple[str, str], list[tuple[float, float, int]]]


def shared(config: Config, key: str) -> list:
    """The entries of a config list that the paper has too."""
    return [value for value in getattr(config, key) if value in LISTS[key]]


def objections(config: Config) -> list[str]:
    """The reasons, if any, why this config cannot be compared with the paper's tables."""
    reasons = [f"{key} holds none of the paper's" for key in LISTS if not shared(config, key)]
    pairs = [(key, getattr(config, key), wanted) for key, wanted in PROTOCOL.items()]
    for name in shared(config, "problems"):
        for key in ("size", "step_factor", "truncation", "nu_e", "parameters"):
            ours, theirs = getattr(config.problem_settings[name], key), getattr(PROBLEMS[name], key)
            pairs.append((f"{name}'s {key}", ours, theirs))
    for name in config.methods:
        if name in PAPER_METHODS and config.method_settings.get(name, {}).get("parameters"):
            reasons.append(f"{name} has settings of its own")
    return reasons + [
        f"{key} is {ours}, not the paper's {theirs}"
        for key, ours, theirs in pairs
        if ours != theirs
    ]


def read_lengths(path: Path) -> Lengths:
    """The authors' run lengths: (ν, ε, steps) for each cell, by problem and method."""
    lengths: Lengths = {}
    text = re.sub(r"[;\t]", ",", read_text(path).lower().replace(" ", ""))
    rows = csv.DictReader(text.splitlines())
    try:
        for row in filter(lambda row: any(row.values()), rows):
            cell = float(row["nu"]), float(row["epsilon"])
            if (row["problem"], *cell) not in product(PROBLEMS, LISTS["nu"], LISTS["epsilon"]):
                raise ValueError(cell)
            for method in REPLAYED:
                steps = float(row[method])
                if not (steps.is_integer() and 1 <= steps <= 1e15):
                    raise ValueError(steps)
                lengths.setdefault((row["problem"], method), []).append((*cell, int(steps)))
        if not lengths:
            raise ValueError(text)
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise InputError(
            f"{path}, line {rows.line_num}: expected one of the paper's cells as problem, nu, "
            f"epsilon, and a whole number of steps for each of {', '.join(REPLAYED)}, with commas "
            "between. Restore it."
        ) from error
    return lengths


def replayed(config: Config, lengths: Lengths, problem: str, method: str) -> list[list[float]]:
    """[ν, ε, steps] of the configured cells that this method runs as the authors did."""
    ours, theirs = config.problem_settings[problem], PROBLEMS.get(problem)
    if not config.replays or not theirs:
        return []
    # A length that suits the paper's step could end before the minimum at another.
    if (ours.size, ours.step_factor, ours.parameters) != (theirs.size, theirs.step_factor, {}):
        return []
    known = lengths.get((problem, method), [])
    return [[nu, e, steps] for nu, e, steps in known if nu in config.nu and e in config.epsilon]
