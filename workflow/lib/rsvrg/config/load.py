"""Merge the layers of config and check them, before any job starts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from rsvrg import plugins
from rsvrg.arrays import check_entries
from rsvrg.config.coerce import coerce, read_yaml
from rsvrg.config.settings import (
    PAPER_METHODS,
    PAPER_PROBLEMS,
    Config,
    ProblemSettings,
    c1_at,
    ordered,
)
from rsvrg.errors import InputError, unknown
from rsvrg.files.location import locate
from rsvrg.methods import load_method
from rsvrg.problems import check_size, dense_entries, dimensions
from rsvrg.truncation.rules import RULES

NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]*"  # safe in a path, a wildcard, a shell and a cluster's job name
PATHS = ("results_dir", "config_file")


def load_config(root: Path, files: Iterable[str | Path], given: Mapping[str, Any]) -> Config:
    """The study's config/config.yaml, then `files`, then `config_file`, then what is `given`."""
    overrides = dict(given)
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_bytes())
    extra = [str(overrides.pop("config_file"))] if "config_file" in overrides else []
    layers = [*map(read_yaml, [root / "config/config.yaml", *files, *extra]), overrides]
    merged: dict[str, Any] = {"config_version": 1}
    settings: dict[str, dict[str, Any]] = {}
    spellings = {name.lower(): name for name in plugins.names("problem")}
    for layer in layers:
        typed = coerce(layer, schema)
        for name, one in typed.get("problem_settings", {}).items():
            settings.setdefault(spellings.setdefault(name.lower(), name), {}).update(one)
        merged |= typed
    merged["problem_settings"] = settings
    for error in jsonschema.Draft202012Validator(schema).iter_errors(merged):
        key = ".".join(part for part in error.absolute_path if isinstance(part, str))
        advice = error.schema.get("description", "See config/README.md.")
        raise InputError(f"'{key or 'config'}': {error.message}. {advice}")
    return _resolve(Config.from_dict(merged))


def as_typed(parsed: Mapping[str, Any], arguments: Iterable[str]) -> dict[str, Any]:
    """Snakemake's --config, with single values as they were typed: it reads 1.10 as 1.1."""
    given = dict(parsed)
    for key, _, text in (argument.partition("=") for argument in arguments):
        if key.lower() in PATHS or not isinstance(parsed.get(key), list | dict):
            given[key] = text.strip("'\"")
    return given


def settings_of(config: Config, name: str) -> ProblemSettings:
    """A problem's settings, with its size filled in and checked."""
    settings = config.problem_settings.get(name, ProblemSettings())
    if settings.matrix:
        return settings
    with _about(f"problem_settings.{name}.size" if settings.size else "size"):
        size = settings.size or round(config.size ** (1 / dimensions(name)))
        check_size(name, size)
        check_entries(f"the study holds matrices dense, and {name}", dense_entries(name, size))
    return replace(settings, size=size)


def _resolve(config: Config) -> Config:
    own = [name for name, one in config.problem_settings.items() if one.matrix or one.solution]
    problems = _spelled("problem", config.problems, [*plugins.names("problem"), *own])
    methods = _spelled("method", config.methods, plugins.names("method"))
    for name in methods:
        load_method(name)
    lists: dict[str, Any] = {"problems": problems, "methods": methods}
    for key, values in (lists | {"nu": config.nu, "epsilon": config.epsilon}).items():
        if twice := [value for value in values if values.count(value) > 1]:
            raise InputError(f"'{key}' lists {twice[0]} twice. Remove the duplicate.")
    checked = {}
    for name, settings in config.problem_settings.items():
        with _about(f"problem_settings.{name}"):
            checked[name] = _checked(name, settings, config.nu, used=name in problems)
    config = replace(
        config,
        problems=ordered(problems, PAPER_PROBLEMS),
        methods=ordered(methods, PAPER_METHODS),
        nu=sorted(config.nu),
        epsilon=sorted(config.epsilon),
        results_dir=_results_dir(config.results_dir),
        problem_settings=checked,
    )
    sized = {name: settings_of(config, name) for name in config.problems}
    return replace(config, problem_settings=dict(sorted((checked | sized).items())))


def _spelled(kind: str, names: list[str], known: list[str]) -> list[str]:
    spellings = {name.lower(): name for name in known}
    for name in names:
        if name.lower() not in spellings:
            raise InputError(f"'{kind}s': {unknown(kind, name, known)}")
    return [spellings[name.lower()] for name in names]


def _checked(name: str, settings: ProblemSettings, nu: list[float], used: bool) -> ProblemSettings:
    if not re.fullmatch(NAME, name):
        raise InputError("a name may hold only the letters A to Z, digits, '_', '.' and '-'.")
    if bool(settings.matrix) != bool(settings.solution):
        raise InputError("give both 'matrix' and 'solution'.")
    if settings.matrix and settings.solution:
        if name in plugins.names("problem"):
            raise InputError("a built-in problem has this name. Choose another for your files.")
        if settings.size:
            raise InputError("the matrix file sets the size. Remove 'size'.")
        if used:
            locate(settings.matrix), locate(settings.solution)
    else:
        plugins.load("problem", name)
    rule = settings.truncation.lower()
    if rule not in ("paper", *RULES):
        raise unknown("truncation", rule, ("paper", *RULES))
    if (rule == "paper") != (settings.c1 is not None) and name not in PAPER_PROBLEMS:
        raise InputError("'truncation: paper' and 'c1' go together. Give both, or neither.")
    if rule == "paper" and settings.c1 is None:
        raise InputError("'truncation: paper' needs 'c1'.")
    if used and settings.c1 is not None:
        for value in nu:
            c1_at(settings.c1, value)
    if isinstance(settings.c1, dict):
        settings = replace(settings, c1=dict(sorted(settings.c1.items())))
    return replace(settings, truncation=rule)


def _results_dir(written: str) -> str:
    folder = Path(written).expanduser()
    if re.search(r"[{}\n]", str(folder)):
        raise InputError("'results_dir' cannot hold braces: Snakemake reads them as wildcards.")
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"'results_dir': {written} is, or lies under, a file. Name a folder.")
    return str(folder) if folder.parts else str(folder.resolve())


@contextmanager
def _about(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"'{key}': {error}") from error
