"""Tell the user on standard error what `rsvrg solve` found, and what it doubts."""

import re
import sys

from rsvrg.cli.solution_files import Solutions, warnings_of
from rsvrg.solving.solution import Solution

_NAME_WIDTH = 11  # of the summary's first column
# A keyword of `solve` in a warning, perhaps with a value, as in method='cgls'. Since "method" is
# also a plain word, it counts only before "=".
_KEYWORD = re.compile(
    r"\b(?P<name>noise_level|max_epochs|step_factor|sigma|method(?==))"
    r"(?:='?(?P<value>\w+)'?)?"
)


def print_summaries(solutions: Solutions, shape: tuple[int, int], noise_is_estimated: bool) -> None:
    """Print a few lines of facts about each solution.

    Parameters
    ----------
    solutions : Solution or list of Solution
        One solution, or one for each column of y.
    shape : tuple of int
        The matrix's rows and columns.
    noise_is_estimated : bool
        Whether the user left the noise level to the solver.
    """
    if isinstance(solutions, Solution):
        rows, columns = shape
        _print_facts({"system": f"{rows} x {columns}"} | _facts(solutions, noise_is_estimated))
        return
    for number, solution in enumerate(solutions, start=1):
        _print_facts({"column": str(number)} | _facts(solution, noise_is_estimated))


def print_warnings(solutions: Solutions) -> None:
    """Print the solutions' warnings, with the command's flags in place of `solve`'s keywords."""
    for sentence in warnings_of(solutions):
        print(f"warning: {_KEYWORD.sub(_as_flag, sentence)}", file=sys.stderr)


def _facts(solution: Solution, noise_is_estimated: bool) -> dict[str, str]:
    facts = {}
    if solution.truncation:
        if solution.svd == "lanczos":
            origin = "steps of conjugate gradients"
        else:
            origin = f"{solution.svd} SVD"
        facts["truncation"] = f"J = {solution.truncation} ({origin})"
    if solution.strength is not None:
        facts["strength"] = f"{solution.strength:.4g}"

    if noise_is_estimated and not solution.noise_level:
        facts["noise"] = "could not be estimated"
    else:
        facts["noise"] = f"{solution.noise_std:.4g} per entry, {solution.noise_level:.4g} in norm"
    facts["residual"] = f"{solution.residual:.10g}"

    facts["stopped"] = solution.reason
    if solution.epochs > 0:
        facts["stopped"] += f" after {solution.epochs:g} epochs"
    return facts


def _print_facts(facts: dict[str, str]) -> None:
    for name, text in facts.items():
        print(f"{name:<{_NAME_WIDTH}}{text}", file=sys.stderr)


def _as_flag(keyword: re.Match[str]) -> str:
    flag = "--" + keyword["name"].replace("_", "-")
    if keyword["value"]:
        return f"{flag} {keyword['value']}"
    return flag
