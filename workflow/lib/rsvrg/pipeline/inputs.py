"""Keep a user's files out of the places where jobs write: Snakemake deletes what it finds there."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from snakemake.io import apply_wildcards, get_wildcard_names

from rsvrg.errors import InputError
from rsvrg.pipeline.planner import given_of


def refuse_inputs_among_outputs(
    inputs: Iterable[str | Path], rules: Iterable[Any], results: str, problems: Collection[str]
) -> None:
    """`problems` are the names that a rule's wildcard of that name can take."""
    products = [one for rule in rules if given_of(rule) for one in rule.products()]
    written = {_identity(path) for path in _existing(products, results, problems)}
    for path in map(str, inputs):
        # Snakemake would try to make an input that is spelled like an output, whatever its name.
        if _identity(path) in written or any(one.match(path) for one in products):
            raise InputError(
                f"{path} is an input, but lies where the study writes its results, and a run "
                "would overwrite it. Move it to a folder of its own, such as data/, and name it "
                "there. Or choose another results_dir."
            )


def _existing(products: list[Any], results: str, problems: Collection[str]) -> Iterator[str]:
    """The files that stand at an output's or a log's path now."""
    for product in products:
        pattern = product.removeprefix(f"{results}/")
        stars = dict.fromkeys(get_wildcard_names(pattern), "*")
        for found in Path(results).glob(apply_wildcards(pattern, stars)):
            path = f"{results}/{found.relative_to(results).as_posix()}"
            match = product.match(path)
            if not (match and found.is_file()):
                continue
            problem = match.groupdict().get("problem")
            if problem is None or problem.lower() in map(str.lower, problems):
                yield path


def _identity(path: str) -> tuple[int, int]:
    """The same for every link to a file, and for every spelling of its path."""
    status = Path(path).stat()
    return status.st_dev, status.st_ino
