"""Merge the layers of config and check them, before any job starts."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from rsvrg import plugins
from rsvrg.config.coerce import coerce, read_yaml, typed_parameters
from rsvrg.config.holding import Holding
from rsvrg.config.settings import (
    PAPER_METHODS,
    PAPER_PROBLEMS,
    Config,
    ProblemSettings,
    c1_at,
    ordered,
)
from rsvrg.config.variants import checked_entry, variants
from rsvrg.errors import InputError, unknown
from rsvrg.files.location import locate
from rsvrg.problems import check_size, dimensions, problem_defaults
from rsvrg.truncation.rules import RULES

NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]*"  # safe in a path, a wildcard, a shell and a cluster's job name
PATHS = ("results_dir", "config_file")


def load_config(root: Path, files: Iterable[str | Path], given: Mapping[str, Any]) -> Config:
    """Merge config/config.yaml, `files`, `config_file` and `given`, in that order, and check."""
    plugins.use_study(root)
    overrides = dict(given)
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_bytes())
    extra = [str(overrides.pop("config_file"))] if "config_file" in overrides else []
    layers = [*map(read_yaml, [root / "config/config.yaml", *files, *extra]), overrides]
    typed = [coerce(layer, schema) for layer in layers]
    merged: dict[str, Any] = {"config_version": 1}
    merged |= {key: value for one in typed for key, value in one.items()}
    for kind in ("problem", "method"):
        merged[f"{kind}_settings"] = _merged(kind, typed)
    _inherit(merged["problem_settings"])
    for error in jsonschema.Draft202012Validator(schema).iter_errors(merged):
        key = ".".join(part for part in error.absolute_path if isinstance(part, str))
        advice = error.schema.get("description", "See config/README.md.")
        raise InputError(f"'{key or 'config'}': {error.message}. {advice}")
    return _resolve(Config.from_dict(merged))


def _merged(kind: str, layers: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Merge the layers' settings for each problem or method, key by key."""
    settings: dict[str, dict[str, Any]] = {}
    spellings = {name.lower(): name for name in plugins.names(kind)}
    for layer in layers:
        for written, one in layer.get(f"{kind}_settings", {}).items():
            name = spellings.setdefault(written.lower(), written)
            settings[name] = _laid_over(settings.get(name, {}), one)
    return settings


def _laid_over(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    parameters = below.get("parameters", {}) | above.get("parameters", {})
    return below | above | {"parameters": parameters}


def _inherit(settings: dict[str, dict[str, Any]]) -> None:
    """Fill in the settings of each entry that names another `problem` from that problem's."""
    for name, one in settings.items():
        if "problem" in one:
            with _about(f"problem_settings.{name}"):
                (base,) = _spelled("problem", [one["problem"]], plugins.names("problem"))
            settings[name] = _laid_over(settings.get(base, {}), one | {"problem": base})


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
    base = settings.problem or name
    problem_defaults(base)  # a fault in its file is no fault of the size
    with _about(f"problem_settings.{name}.size" if settings.size else "size"):
        size = settings.size or round(config.size ** (1 / dimensions(base)))
        check_size(base, size, settings.parameters)
    if isinstance(settings.truncation, int) and settings.truncation > size ** dimensions(base):
        raise InputError(f"'problem_settings.{name}': the truncation is past the size. Lower it.")
    return replace(settings, size=size)


def _resolve(config: Config) -> Config:
    given = config.problem_settings
    own = [name for name, one in given.items() if one.matrix or one.solution or one.problem]
    with _about("problems"):
        problems = _spelled("problem", config.problems, [*plugins.names("problem"), *own])
    entries = {}
    for name, entry in sorted(config.method_settings.items()):
        with _about(f"method_settings.{name}"):
            _check_name(name)
            entries[name] = checked_entry(name, entry)
    with _about("methods"):
        methods = _spelled("method", config.methods, list({*plugins.names("method"), *entries}))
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
        method_settings=entries,
    )
    chosen = variants(config)
    for variant in chosen.values():
        with _about("methods"):
            _check_name(variant.base)
    for name in config.problems:
        with _about("problems"):
            _check_name(name)
    sized = {name: settings_of(config, name) for name in config.problems}
    by_entry = {one.entry: one.method for one in chosen.values()}
    for name, settings in sized.items():
        Holding.of(name, settings).check(name, by_entry, config.nu)
    return replace(config, problem_settings=dict(sorted((checked | sized).items())))


def _spelled(kind: str, names: list[str], known: list[str]) -> list[str]:
    spellings = {name.lower(): name for name in known}
    for name in names:
        if name.lower() not in spellings:
            raise InputError(f"{unknown(kind, name, known)} Your own go in workflow/{kind}s.")
    return [spellings[name.lower()] for name in names]


def _check_name(name: str) -> None:
    if not re.fullmatch(NAME, name):
        raise InputError(
            f"a name may hold only the letters A to Z, digits, '_', '.' and '-'. Rename '{name}'."
        )


def _checked(name: str, settings: ProblemSettings, nu: list[float], used: bool) -> ProblemSettings:
    _check_name(name)
    base = settings.problem or name
    defaults = {} if settings.matrix or settings.solution else problem_defaults(base)
    keys = [field.name for field in fields(settings) if field.name != "parameters"]
    settings = replace(settings, parameters=typed_parameters(settings.parameters, defaults, keys))
    if bool(settings.matrix) != bool(settings.solution):
        raise InputError("give both 'matrix' and 'solution'.")
    if (settings.matrix or base != name) and name in plugins.names("problem"):
        raise InputError("a built-in problem has this name. Choose another.")
    if settings.matrix and settings.solution:
        if settings.size or settings.problem:
            raise InputError("the matrix file sets the size. Remove 'size' and 'problem'.")
        if used:
            locate(settings.matrix), locate(settings.solution)
    rule: str | int = str(settings.truncation).lower()
    if re.fullmatch(r"[1-9]\d*(\.0)?", str(rule)):
        rule = int(float(rule))
    elif rule not in ("paper", *RULES):
        raise InputError(f"{unknown('truncation', rule, ('paper', *RULES))} Or give J, from 1.")
    if (rule == "paper") != (settings.c1 is not None) and base not in PAPER_PROBLEMS:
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
