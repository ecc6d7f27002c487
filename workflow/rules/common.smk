# Paths and input functions.

from rsvrg.files.location import locate
from rsvrg.render.tex import find_pdflatex


def out(path):
    return f"{OUT}/{path}"


def method_modules(names):
    return [f"rsvrg.methods.{name}" for name in names]


def problem_modules(settings, name):
    return [] if settings.matrix else [f"rsvrg.problems.{name}"]


def problem_files(settings):
    sources = [settings.matrix, settings.solution] if settings.matrix else []
    return [str(locate(source)[0]) for source in sources]


def levels_if_truncated(wildcards):
    return rules.truncation.output if METHODS[wildcards.method].truncated else []


def step_factor_if_stochastic(wildcards):
    return SETTINGS[wildcards.problem].step_factor if METHODS[wildcards.method].stochastic else 1.0


def study_files():
    """What the aggregation reads, under the keys that it asks for."""
    files = {}
    for problem in STUDY.problems:
        files[f"cells/{problem}"] = expand(rules.cells.output, problem=problem)
        files[f"levels/{problem}"] = expand(rules.truncation.output, problem=problem)
        for name, method in METHODS.items():
            seeds = range(STUDY.runs if method.stochastic else 1)
            files[f"runs/{problem}/{name}"] = expand(
                rules.run.output, problem=problem, method=name, seed=seeds
            )
    return files


def verdict_parts():
    """The files of each experiment, in a fixed order."""
    stochastic = set(shared(STUDY, "methods")) - {"landweber"}
    batches = ["closed", *range(scope.BATCHES if stochastic else 0)]
    parts = {"draws": expand(rules.verdict_draws.output, problem=COMPARED, batch=batches)}
    for name in scope.THEORY:
        parts[name] = expand(rules.verdict_theory.output, problem=THEORISED, experiment=name)
    return parts


def contest_settings(wildcards):
    return or_exit(settings_of, STUDY, wildcards.problem)


def shipped_settings(wildcards):
    """What a search compares its answer with."""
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
    """Called only if the PDF is wanted, and before any job, so a missing TeX wastes no work."""
    or_exit(find_pdflatex)
    return expand(rules.table.output.tex, problem=STUDY.problems)
