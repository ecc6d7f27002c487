"""How a Snakefile describes a study, and each of its rules, to the planner."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(eq=False)
class Study:
    """One reading of our Snakefile. An outer workflow has one for each `use rule` that names it.

    The Snakefile fills in the last six attributes once its rules exist.

    Attributes
    ----------
    key : str
        Tells it from the other studies of the workflow, in a cluster job too.
    root : Path
        Its folder.
    config : dict
        Its checked config.
    python_path : list of str
        Where its Snakefile could import modules from. Its jobs can then do so too.
    results : str
        Its results folder, with the prefix of a module.
    local_runs : list of str
        The runs that stay on the login node, each as PROBLEM/METHOD/.
    descriptions : dict
        For each result that describes others, such as the provenance, the paths of those others.
    aliases : dict
        For a rule's name, the name of a second rule that an option such as --forcerun also means.
    checkpoint : snakemake.checkpoints.Checkpoint or None
        The checkpoint `outline`, if this reading has it.
    check_inputs : callable
        Refuses bad files of the user's. It needs the outer workflow's rules, so it is called later.
    """

    key: str
    root: Path
    config: dict[str, Any]
    python_path: list[str]
    results: str = ""
    local_runs: list[str] = field(default_factory=list)
    descriptions: dict[str, list[str]] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    checkpoint: Any = None
    check_inputs: Callable[[], None] = lambda: None

    def owns(self, rule: Any) -> bool:
        """Whether a rule keeps its records in this study's results folder."""
        given = given_of(rule)
        return given is not None and given.study.results == self.results


class Given:
    """What a job's results depend on, beside what it reads. The rules make one by `given(...)`.

    A rule gets records if an instance is the first entry under its `params:`.

    Parameters
    ----------
    study : Study
        The study that the rule belongs to.
    script : str
        The name of the rule's script in workflow/scripts, without ".py".
    modules : iterable of Path, or a function of the wildcards
        Files of code that count as read even if the job does not import them.
    **settings
        Each is a value, or a function of the wildcards. The script gets them as `job.params`.
    """

    def __init__(self, study: Study, /, script: str, modules: Any = (), **settings: Any) -> None:
        self.study = study
        self.script = script
        self._modules = modules
        self._settings = settings

    def __call__(self, wildcards: Any) -> dict[str, Any]:
        """The settings of one job. Snakemake calls this, as it does any function in `params:`."""
        return {name: _evaluated(value, wildcards) for name, value in self._settings.items()}

    def modules(self, wildcards: Any) -> list[str]:
        """The paths of the files of code that count as read by one job."""
        return [str(path) for path in _evaluated(self._modules, wildcards)]


def given_of(rule: Any) -> Given | None:
    """A rule's `Given`, or None if it has none. Snakemake treats such a rule as it always does."""
    for param in rule.params:
        if isinstance(param, Given):
            return param
    return None


def _evaluated(value: Any, wildcards: Any) -> Any:
    return value(wildcards) if callable(value) else value
