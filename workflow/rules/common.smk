# Paths, input functions, and what a run does first and last.

from functools import cache

from rsvrg.files.matrices import files_behind
from rsvrg.render.tex import find_pdflatex


def out(path):
    return f"{OUT}/{path}"


def method_modules(chosen):
    return [plugins.file_of("method", base) for base in sorted({one.base for one in chosen})]


def method_files(chosen):
    found = (_method_files(one.base, *one.values.values()) for one in chosen)
    return sorted({path for paths in found for path in paths})


@cache
def _method_files(base, *values):
    return list(map(plugins.shown, or_exit(files_read, plugins.file_of("method", base), values)))


def problem_modules(settings, name):
    return [] if settings.matrix else [plugins.file_of("problem", settings.problem or name)]


def problem_files(settings, name):
    if settings.matrix:
        matrix = or_exit(files_behind, settings.matrix, vector=False)
        return list(map(str, matrix + or_exit(files_behind, settings.solution, vector=True)))
    (source,) = problem_modules(settings, name)
    return list(map(plugins.shown, or_exit(files_read, source, settings.parameters.values())))


def problem_source(wildcards):
    keys = ("size", "matrix", "solution", "problem", "parameters")
    return {key: getattr(SETTINGS[wildcards.problem], key) for key in keys}


def users_sources(wildcards):
    """The user's own code and data behind the study."""
    code, data = method_modules(RUNS.values()), method_files(RUNS.values())
    for name in STUDY.problems:
        code += problem_modules(SETTINGS[name], name)
        data += problem_files(SETTINGS[name], name)
    return sorted({*map(plugins.shown, filter(plugins.is_users, reached(*code)[0])), *data})


def levels_if_truncated(wildcards):
    return rules.truncation.output if RUNS[wildcards.method].method.truncated else []


def svd_if_used(wildcards):
    used = holding(wildcards.problem).uses_svd(RUNS[wildcards.method].method)
    return rules.svd.output if used else []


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
        if TRUNCATES:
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


def require_dense(problem):
    reason, advice = "this target needs its SVD", "Run it on other problems"
    or_exit(holding(problem).require_dense, problem, reason, advice)


def problem_to_decompose(wildcards):
    require_dense(wildcards.problem)
    return rules.problem.output[0]


def contest_settings(wildcards):
    require_dense(wildcards.problem)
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


def clear_descriptions(rewritten):
    """Remove what describes a file that is about to change. This run may not make it again."""
    for rule, described in (
        (rules.digits, rules.aggregate.output),
        (rules.provenance, STUDY_OUTPUTS),
    ):
        if not rewritten.isdisjoint(described):
            Path(rule.output[0]).unlink(missing_ok=True)


def closing_lines():
    lines = [f"The results are in {Path(OUT).resolve()}", *STEERING.planner.headlines()]
    if behind := STEERING.planner.records.left_behind():
        more = f" and {len(behind) - 3} more" * (len(behind) > 3)
        lines.append(f"Left from other settings, code or data: {', '.join(behind[:3])}{more}.")
    return "\n".join(lines)
