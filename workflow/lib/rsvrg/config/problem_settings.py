"""Check one entry of `problem_settings`, beyond what the schema can say."""

import re
from dataclasses import fields, replace

from rsvrg import plugins
from rsvrg.config.coerce import typed_parameters
from rsvrg.config.names import check_name
from rsvrg.config.settings import PAPER_PROBLEMS, ProblemSettings, c1_at
from rsvrg.errors import InputError, unknown
from rsvrg.problems import problem_defaults
from rsvrg.truncation.rules import RULES


def checked_settings(
    name: str, settings: ProblemSettings, nu: list[float], is_used: bool
) -> ProblemSettings:
    """Check a problem's settings, and bring them into their standard form.

    Parameters
    ----------
    name : str
        The entry's name.
    settings : ProblemSettings
        The entry, as it was merged from the layers.
    nu : list of float
        The study's values of ν.
    is_used : bool
        Whether `problems` lists the entry. Only then must its `c1` have a value for each ν.

    Returns
    -------
    ProblemSettings
        The settings with typed parameters, a truncation that is a rule's name or an int, and a
        sorted `c1`.
    """
    check_name(name)
    base = settings.problem or name
    parameters = _typed_parameters(base, settings)
    _check_source(name, base, settings)

    truncation = _parse_truncation(settings.truncation)
    c1 = settings.c1
    _check_paper_rule(base, uses_paper_rule=truncation == "paper", has_c1=c1 is not None)
    if is_used and c1 is not None:
        for smoothness in nu:
            c1_at(c1, smoothness)  # This raises an error if there is no value.
    if isinstance(c1, dict):
        c1 = dict(sorted(c1.items()))

    return replace(settings, parameters=parameters, truncation=truncation, c1=c1)


def _typed_parameters(base: str, settings: ProblemSettings) -> dict[str, object]:
    is_from_files = settings.matrix or settings.solution
    defaults = {} if is_from_files else problem_defaults(base)
    other_keys = [field.name for field in fields(settings) if field.name != "parameters"]
    return typed_parameters(settings.parameters, defaults, other_keys)


def _check_source(name: str, base: str, settings: ProblemSettings) -> None:
    """Check that the problem comes either from a pair of files or from a known problem."""
    if bool(settings.matrix) != bool(settings.solution):
        raise InputError("give both 'matrix' and 'solution'.")

    defines_new_problem = settings.matrix or base != name
    if defines_new_problem and name in plugins.names("problem"):
        raise InputError("a built-in problem has this name. Choose another.")

    if settings.matrix and (settings.size or settings.problem):
        raise InputError("the matrix file sets the size. Remove 'size' and 'problem'.")


def _parse_truncation(written: str | int) -> str | int:
    """Return the truncation level J, or the name of the rule that chooses it."""
    text = str(written).lower()
    if re.fullmatch(r"[1-9]\d*(\.0)?", text):
        return int(float(text))

    rules = ("paper", *RULES)
    if text not in rules:
        raise InputError(f"{unknown('truncation', text, rules)} Or give J, from 1.")
    return text


def _check_paper_rule(base: str, *, uses_paper_rule: bool, has_c1: bool) -> None:
    # The paper's problems inherit a c1 from config.yaml, which stays if a user picks another rule.
    if uses_paper_rule != has_c1 and base not in PAPER_PROBLEMS:
        raise InputError("'truncation: paper' and 'c1' go together. Give both, or neither.")
    if uses_paper_rule and not has_c1:
        raise InputError("'truncation: paper' needs 'c1'.")
