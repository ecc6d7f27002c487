"""The paper's protocol, and how much of a config follows it."""

import csv
import re
from pathlib import Path
from typing import Any, NamedTuple

from rsvrg.config.settings import PAPER_METHODS, Config, ProblemSettings
from rsvrg.errors import InputError
from rsvrg.files.encoding import read_text

# These are the settings of the paper's section 4. It does not print c1, so any c1 follows it.
PROTOCOL = {"runs": 10, "max_epochs": 100_000}
PROBLEMS = {
    "phillips": ProblemSettings(size=1000, step_factor=0.25, truncation="paper", nu_e=0.25),
    "gravity": ProblemSettings(size=1000, step_factor=1.0, truncation="paper", nu_e=0.1),
    "shaw": ProblemSettings(size=1000, step_factor=1.0, truncation="paper", nu_e=0.0),
}
LISTS: dict[str, tuple[object, ...]] = {
    "problems": tuple(PROBLEMS),
    "methods": ("rsvrg", "svrg", "sgd", "landweber"),
    "nu": (0, 0.25, 0.5, 1),
    "epsilon": (1e-3, 5e-3, 1e-2, 5e-2),
}
REPLAYED = ("rsvrg", "svrg", "sgd")  # the methods whose run lengths are known

_COMPARED_SETTINGS = ("size", "step_factor", "truncation", "nu_e", "parameters")
_MAX_STEPS = 1e15  # Up to here, a float holds every whole number exactly.


class RunLength(NamedTuple):
    """The number of steps that the authors' runs of one method took in one cell."""

    nu: float
    epsilon: float
    steps: int


Lengths = dict[tuple[str, str], list[RunLength]]  # by problem and method


def shared_with_paper(config: Config, key: str) -> list:
    """Return the entries of the config's list `key`, such as "nu", that the paper has too."""
    return [value for value in getattr(config, key) if value in LISTS[key]]


def objections(config: Config) -> list[str]:
    """List the reasons, if any, why this config cannot be compared with the paper's tables."""
    unshared = [key for key in LISTS if not shared_with_paper(config, key)]
    reasons = [f"{key} holds none of the paper's" for key in unshared]

    for name in config.methods:
        parameters = config.method_settings.get(name, {}).get("parameters")
        if name in PAPER_METHODS and parameters:
            reasons.append(f"{name} has settings of its own")

    for key, in_paper in PROTOCOL.items():
        in_config = getattr(config, key)
        if in_config != in_paper:
            reasons.append(f"{key} is {in_config}, not the paper's {in_paper}")
    if config.patience != "off":
        reasons.append("patience ends runs early, which the paper does not")
    if config.draws > 1:
        reasons.append(
            f"draws is {config.draws}, not the paper's 1, and the verdict takes the first"
        )
    if config.stop != "own":
        reasons.append(f"stop is {config.stop}, whereas each of the paper's methods has its own")

    for problem in shared_with_paper(config, "problems"):
        for key in _COMPARED_SETTINGS:
            in_config = getattr(config.problem_settings[problem], key)
            in_paper = getattr(PROBLEMS[problem], key)
            if in_config != in_paper:
                reasons.append(f"{problem}'s {key} is {in_config}, not the paper's {in_paper}")
    return reasons


def read_lengths(path: Path) -> Lengths:
    """Read the lengths of the authors' runs.

    Parameters
    ----------
    path : Path
        A table like config/run_lengths.csv.

    Returns
    -------
    dict
        For each pair of a problem and a method, a `RunLength` for each cell.
    """
    # A spreadsheet may have changed the letter case, the spaces and the delimiter.
    text = read_text(path).lower().replace(" ", "")
    text = re.sub(r"[;\t]", ",", text)

    lengths: Lengths = {}
    rows = csv.DictReader(text.splitlines())
    try:
        for row in rows:
            if not any(row.values()):
                continue
            for method in REPLAYED:
                length = _parse_length(row, method)
                lengths.setdefault((row["problem"], method), []).append(length)
        if not lengths:
            raise ValueError("the table has no rows")
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise InputError(
            f"{path}, line {rows.line_num}: expected one of the paper's cells as problem, nu, "
            f"epsilon, and a whole number of steps for each of {', '.join(REPLAYED)}, with commas "
            "between. Restore it."
        ) from error
    return lengths


def _parse_length(row: dict[str, Any], method: str) -> RunLength:
    nu = float(row["nu"])
    epsilon = float(row["epsilon"])
    if row["problem"] not in PROBLEMS or nu not in LISTS["nu"] or epsilon not in LISTS["epsilon"]:
        raise ValueError("the paper has no such cell")

    steps = float(row[method])
    if not (steps.is_integer() and 1 <= steps <= _MAX_STEPS):
        raise ValueError(f"{steps} is no number of steps")
    return RunLength(nu, epsilon, int(steps))


def replayed(config: Config, lengths: Lengths, problem: str, method: str) -> list[list[float]]:
    """Find the configured cells that a method runs exactly as the authors did.

    Parameters
    ----------
    config : Config
        The study's config.
    lengths : dict
        The result of `read_lengths`.
    problem, method : str
        Their names.

    Returns
    -------
    list of list
        [ν, ε, steps] for each such cell.
    """
    settings = config.problem_settings[problem]
    if not config.replays or problem not in PROBLEMS:
        return []

    # With another step or another matrix, the authors' length could end a run before its minimum.
    in_paper = PROBLEMS[problem]
    if settings.size != in_paper.size or settings.step_factor != in_paper.step_factor:
        return []
    if settings.parameters:
        return []

    cells: list[list[float]] = []
    for nu, epsilon, steps in lengths.get((problem, method), []):
        if nu in config.nu and epsilon in config.epsilon:
            cells.append([nu, epsilon, steps])
    return cells
