"""Load the study's config, and refuse a bad one before any job starts."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from rsvrg import plugins
from rsvrg.config.layers import as_layer, merge_layers, read_layer
from rsvrg.config.matrix_outline import MatrixOutline
from rsvrg.config.names import check_name, errors_about, known_spelling
from rsvrg.config.problem_settings import checked_settings
from rsvrg.config.settings import PAPER_METHODS, PAPER_PROBLEMS, Config, ProblemSettings, ordered
from rsvrg.config.variants import checked_entry, variants
from rsvrg.errors import InputError, unknown
from rsvrg.files.location import locate
from rsvrg.methods._method import SETTABLE_STOPS
from rsvrg.problems import check_size, dimensions, problem_defaults

_PATH_KEYS = ("results_dir", "config_file")


def load_config(root: Path, files: Iterable[str | Path], given: Mapping[str, Any]) -> Config:
    """Merge the layers of the config, and check the result.

    The layers are config/config.yaml, `files`, the file that `given["config_file"]` names, and the
    rest of `given`. A later one wins.

    Parameters
    ----------
    root : Path
        The study's folder. From now on, the user's problems and methods are looked up there.
    files : iterable of paths
        The files from Snakemake's --configfile.
    given : mapping
        The values from Snakemake's --config, or the config of a module.

    Returns
    -------
    Config
        The config in its standard form, which does not depend on how its values were written.
    """
    plugins.use_study(root)
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_bytes())

    overrides = as_layer(given)
    paths = [root / "config/config.yaml", *files]
    if "config_file" in overrides:
        paths.append(str(overrides.pop("config_file")))
    layers = [read_layer(path) for path in paths]

    merged = merge_layers([*layers, overrides], schema)
    config = _standardized(Config.from_dict(merged))
    return _prepared_for_runs(config)


def check_problem_files(config: Config, is_made: Callable[[str], object]) -> None:
    """Check the files of the problems in use. `load_config` cannot, since a rule may make them.

    Parameters
    ----------
    config : Config
        The study's config.
    is_made : callable
        Tells whether a rule makes the file of FILE or FILE:NAME. Such a file is left unread.
    """
    for name in config.problems:
        settings = config.problem_settings[name]
        with errors_about(f"problem_settings.{name}"):
            for source in (settings.matrix, settings.solution):
                if source and not is_made(source):
                    locate(source)  # This raises an error if there is no such file.
        if settings.matrix and not is_made(settings.matrix):
            check_matrix(config, name, MatrixOutline.of_file(settings.matrix))


def check_matrix(config: Config, problem: str, outline: MatrixOutline) -> None:
    """Refuse a problem whose matrix is too large for the study's methods or its values of ν."""
    methods = {variant.entry: variant.method for variant in variants(config).values()}
    outline.check(problem, methods, config.nu)


def as_typed(parsed: Mapping[str, Any], arguments: Iterable[str]) -> dict[str, Any]:
    """Undo Snakemake's guesses at the types of --config values. It reads 1.10 as 1.1.

    Parameters
    ----------
    parsed : mapping
        The values as Snakemake parsed them.
    arguments : iterable of str
        The arguments KEY=VALUE that they came from.

    Returns
    -------
    dict
        Each path and each single value as the text that was typed. Lists and dicts stay as parsed.
    """
    given = dict(parsed)
    for argument in arguments:
        key, _, text = argument.partition("=")
        is_single_value = not isinstance(parsed.get(key), list | dict)
        if is_single_value or key.lower() in _PATH_KEYS:
            given[key] = text.strip("'\"")
    return given


def settings_of(config: Config, name: str) -> ProblemSettings:
    """Return a problem's settings, with its size filled in and checked.

    Parameters
    ----------
    config : Config
        The study's config.
    name : str
        The problem. The config need not list it, or have an entry for it.

    Returns
    -------
    ProblemSettings
        Its settings. Only a problem from files has no size.
    """
    settings = config.problem_settings.get(name, ProblemSettings())
    if settings.matrix:
        return settings

    base = settings.problem or name
    # This loads the problem's file now, so that a fault in it is not blamed on the size below.
    problem_defaults(base)

    size_key = f"problem_settings.{name}.size" if settings.size else "size"
    with errors_about(size_key):
        # The global size counts unknowns, whereas an image's own size is its side.
        size = settings.size or round(config.size ** (1 / dimensions(base)))
        check_size(base, size, settings.parameters)

    if isinstance(settings.truncation, int) and settings.truncation > size ** dimensions(base):
        raise InputError(f"'problem_settings.{name}': the truncation is past the size. Lower it.")
    return replace(settings, size=size)


def _standardized(config: Config) -> Config:
    """Check the names and entries, and give them one spelling and one order."""
    _check_draws(config)
    stop = _checked_stop(config.stop)
    problems = _problem_names(config)
    method_settings = _checked_method_settings(config, stop)
    methods = _method_names(config)

    _check_no_duplicates("problems", problems)
    _check_no_duplicates("methods", methods)
    _check_no_duplicates("nu", config.nu)
    _check_no_duplicates("epsilon", config.epsilon)

    problem_settings = {}
    for name, settings in config.problem_settings.items():
        with errors_about(f"problem_settings.{name}"):
            is_used = name in problems
            problem_settings[name] = checked_settings(name, settings, config.nu, is_used)

    return replace(
        config,
        problems=ordered(problems, PAPER_PROBLEMS),
        methods=ordered(methods, PAPER_METHODS),
        nu=sorted(config.nu),
        epsilon=sorted(config.epsilon),
        stop=stop,
        results_dir=_checked_results_dir(config.results_dir),
        problem_settings=problem_settings,
        method_settings=method_settings,
    )


def _prepared_for_runs(config: Config) -> Config:
    """Fill in the size of each problem in use, and check that each method can run on it."""
    with errors_about("stop"):  # Each entry has been checked, so only that key can be at fault.
        chosen = variants(config).values()
    # These names come from the user's files, and become parts of paths.
    with errors_about("methods"):
        for variant in chosen:
            check_name(variant.base)
    with errors_about("problems"):
        for name in config.problems:
            check_name(name)

    sized_settings = {name: settings_of(config, name) for name in config.problems}
    for name, settings in sized_settings.items():
        if not settings.matrix:
            check_matrix(config, name, MatrixOutline.of(name, settings))

    problem_settings = config.problem_settings | sized_settings
    return replace(config, problem_settings=dict(sorted(problem_settings.items())))


def _problem_names(config: Config) -> list[str]:
    """Look up the listed problems among the problems' files and the entries that define one."""
    with errors_about("problems"):
        known = list(plugins.names("problem"))
        for name, settings in config.problem_settings.items():
            if settings.matrix or settings.solution or settings.problem:
                known.append(name)
        return [known_spelling("problem", name, known) for name in config.problems]


def _method_names(config: Config) -> list[str]:
    """Look up the listed methods among the methods' files and the entries of `method_settings`."""
    with errors_about("methods"):
        # If an entry has taken a method's name, its spelling comes later, and wins.
        known = dict.fromkeys([*plugins.names("method"), *config.method_settings])
        return [known_spelling("method", name, known) for name in config.methods]


def _check_draws(config: Config) -> None:
    if config.draws > 1 and config.replays:
        raise InputError(
            f"'draws' is {config.draws}, but 'noise_seed: paper' replays the one noise vector that "
            "the authors drew. Give a seed of your own, as in 'noise_seed: 0'."
        )


def _checked_stop(written: str) -> str:
    if written.lower() not in SETTABLE_STOPS:
        raise unknown("stop", written, SETTABLE_STOPS)
    return written.lower()


def _checked_method_settings(config: Config, stop: str) -> dict[str, dict[str, Any]]:
    entries = {}
    for name, entry in sorted(config.method_settings.items()):
        with errors_about(f"method_settings.{name}"):
            check_name(name)
            entries[name] = checked_entry(name, entry, stop)
    return entries


def _check_no_duplicates(key: str, values: list[Any]) -> None:
    for value in values:
        if values.count(value) > 1:
            raise InputError(f"'{key}' lists {value} twice. Remove the duplicate.")


def _checked_results_dir(written: str) -> str:
    folder = Path(written).expanduser()
    if re.search(r"[{}\n]", str(folder)):
        raise InputError("'results_dir' cannot hold braces: Snakemake reads them as wildcards.")
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"'results_dir': {written} is, or lies under, a file. Name a folder.")

    if not folder.parts:  # It is ".", and Snakemake warns of paths that begin with "./".
        return str(folder.resolve())
    return str(folder)
