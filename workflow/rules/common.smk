# Paths and input functions.

from rsvrg.files.location import locate
from rsvrg.render.tex import find_pdflatex


def out(path):
    return f"{OUT}/{path}"


def method_modules(chosen):
    return [plugins.file_of("method", base) for base in sorted({one.base for one in chosen})]


def problem_modules(settings, name):
    return [] if settings.matrix else [plugins.file_of("problem", settings.problem or name)]


def problem_files(settings, name):
    if settings.matrix:
        return [str(locate(source)[0]) for source in (settings.matrix, settings.solution)]
    (source,) = problem_modules(settings, name)
    return list(map(plugins.shown, or_exit(files_read, source, settings.parameters.values())))


def problem_source(wildcards):
    keys = ("size", "matrix", "solution", "problem", "parameters")
    return {key: getattr(SETTINGS[wildcards.problem], key) for key in keys}


def users_sources(wildcards):
    """The user's own code and data behind the study."""
    code, data = method_modules(RUNS.values()), []
    for name in STUDY.problems:
        code += problem_modules(SETTINGS[name], name)
        data += problem_files(SETTINGS[name], name)
    return sorted({*map(plugins.shown, filter(plugins.is_users, reached(*code)[0])), *data})


def levels_if_truncated(wildcards):
    return rules.truncation.output if RUNS[wildcards.method].method.truncated else []


def problems_step_factor(wildcards):
    """The step factor for a run. A method that ignores the problem's is not rerun if it changes."""
    method = RUNS[wildcards.method].method
    return method.inherited_step_factor(SETTINGS[wildcards.problem].step_factor)


def study_files():
    """What the aggregation reads, under the keys that it asks for."""

    def runs(problem, one):
        seeds = range(STUDY.runs if one.method.stochastic else 1)
        return expand(rules.run.output, problem=problem, method=one.folder, seed=seeds)

    files = {}
    for problem in STUDY.problems:
        files[f"cells/{problem}"] = expand(rules.cells.output, problem=problem)
        files[f"levels/{problem}"] = expand(rules.truncation.output, problem=problem)
        files |= {f"runs/{problem}/{name}": runs(problem, one) for name, one in METHODS.items()}
        files |= {f"yardstick/{problem}": runs(problem, one) for one in YARDSTICK}
    return files


def verdict_parts():
    """The files of each experiment, in a fixed order."""
    stochastic = set(shared(STUDY, "methods")) - {"landweber"}
    batches = ["closed", *range(scope.BATCHES if stochastic else 0)]
    parts = {"draws": expand(rules.verdict_draws.output, problem=COMPARED, batch=batches)}
    for name in scope.THEORY:
        parts[name] = expand(rules.verdict_theory.output, problem=THEORISED, experiment=name)
    for name, pattern in rules.verdict_errata.output.items():
        parts[name] = expand(pattern, problem=REPLAYS)
    if THEORISED:
        parts |= {Path(path).stem: [str(path)] for path in rules.verdict_models.output}
    return parts


def contest_settings(wildcards):
    return any_settings(wildcards.problem)


def shipped_settings(wildcards):
    """The shipped c₁ or run lengths, which a search compares its answer with."""
    if wildcards.search == "levels":
        return SETTINGS[wildcards.problem].c1
    return run_lengths().get((wildcards.problem, wildcards.search), [])


def searches(part, names):
    def files(wildcards):
        if not (SEARCHED and all(shared(STUDY, key) for key in ("problems", "nu", "epsilon"))):
            sys.exit("error: 'recover' needs one of the paper's cells, and rsvrg, svrg or sgd.")
        pattern = getattr(rules.recover_search.output, part)
        return expand(pattern, problem=shared(STUDY, "problems"), search=names)

    return files


def tables_once_tex_is_found(wildcards):
    """The PDF's tables. It looks for TeX first, so that a missing one wastes no job."""
    or_exit(find_pdflatex)
    return expand(rules.table.output.tex, problem=STUDY.problems)
