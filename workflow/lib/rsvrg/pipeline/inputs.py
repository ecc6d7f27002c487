"""Keep a user's files out of the places where jobs write: Snakemake deletes what it finds there."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from snakemake.io import apply_wildcards, get_wildcard_names

from rsvrg.errors import InputError


def refuse_inputs_among_outputs(
    inputs: Iterable[str | Path], rules: Iterable[Any], results: str, problems: Collection[str]
) -> None:
    """Check that no job would overwrite one of the user's files.

    Parameters
    ----------
    inputs : iterable of str or Path
        The user's files of data.
    rules : iterable of snakemake.rules.Rule
        The rules that write into the results folder, and keep records there.
    results : str
        The results folder.
    problems : collection of str
        The names that the wildcard `problem` can take.

    Raises
    ------
    InputError
        If an input lies where an output, a log or a benchmark goes.
    """
    patterns = []
    for rule in rules:
        patterns += rule.products()

    endangered: set[tuple[int, int]] = set()
    for pattern in patterns:
        endangered.update(map(_identity, _existing_files(pattern, results, problems)))

    for path in map(str, inputs):
        # Snakemake would try to make any input that fits an output's pattern, even one of a
        # problem that the study does not have.
        fits_a_pattern = any(pattern.match(path) for pattern in patterns)
        if fits_a_pattern or (Path(path).exists() and _identity(path) in endangered):
            raise InputError(
                f"{path} is an input, but lies where the study writes its results, and a run "
                "would overwrite it. Move it to a folder of its own, such as data/, and name it "
                "there. Or choose another results_dir."
            )


def _existing_files(pattern: Any, results: str, problems: Collection[str]) -> Iterator[str]:
    """The files that now stand where a job with this pattern of an output or a log could write."""
    relative_pattern = pattern.removeprefix(f"{results}/")
    stars = dict.fromkeys(get_wildcard_names(relative_pattern), "*")
    for file in Path(results).glob(apply_wildcards(relative_pattern, stars)):
        # The pattern matches only the spelling of the folder that the config has.
        path = f"{results}/{file.relative_to(results).as_posix()}"
        match = pattern.match(path)
        if not (match and file.is_file()):
            continue
        problem = match.groupdict().get("problem")
        if problem is None or problem.lower() in map(str.lower, problems):
            yield path


def _identity(path: str) -> tuple[int, int]:
    """A file's device and inode, which are the same for every link and every spelling of it."""
    status = Path(path).stat()
    return status.st_dev, status.st_ino
