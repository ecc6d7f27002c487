# Paths, input functions, and the last lines of a run.
#
# Snakemake's linter wants functions apart from rules, so those of all targets are here.

from rsvrg.pipeline.records import Records
from rsvrg.problems import dimensions
from rsvrg.render.tex import find_pdflatex

MOST_NAMED = 3  # of the files that are left from other settings


def out(path):
    """A path in the results folder. In a module, Snakemake puts the prefix before it."""
    return f"{OUT}/{path}"


def sorted_union(collections):
    return sorted(set().union(*collections))


# The study's problems


def problem_source(wildcards):
    """The settings that define a problem. A change to any other does not build it again."""
    settings = SETTINGS[wildcards.problem]
    keys = ("size", "matrix", "solution", "problem", "parameters")
    return {key: getattr(settings, key) for key in keys}


def require_dense(problem):
    """Stop unless the problem's matrix fits in memory as a dense one."""
    reason = "this target needs its SVD"
    advice = "Run it on other problems"
    or_exit(matrix_outline(problem).require_dense, problem, reason, advice)


def problem_to_decompose(wildcards):
    """The problem's file. It checks the size first, so that too large a matrix wastes no job."""
    require_dense(wildcards.problem)
    return rules.problem.output[0]


# The study's runs


def method_data(wildcards):
    return method_files([RUNS[wildcards.method]])


def method_of(wildcards):
    return RUNS[wildcards.method].method


def levels_if_truncated(wildcards):
    return rules.truncation.output if method_of(wildcards).truncated else []


def svd_if_used(wildcards):
    is_used = matrix_outline(wildcards.problem).uses_svd(method_of(wildcards))
    return rules.svd.output if is_used else []


def inherited_step_factor(wildcards):
    """The step factor for a run. A method that ignores the problem's is not rerun if it changes."""
    return method_of(wildcards).inherited_step_factor(SETTINGS[wildcards.problem].step_factor)


def run_ends_early(wildcards):
    return matrix_outline(wildcards.problem).ends_early(method_of(wildcards))


def replayed_lengths(wildcards):
    """[ν, ε, steps] for each cell that a run replays."""
    return replayed(STUDY, LENGTHS, wildcards.problem, wildcards.method)


def run_files(problem, variant):
    """The outputs of a variant's runs on a problem. A deterministic method runs only once."""
    count = STUDY.runs if variant.method.stochastic else 1
    return expand(rules.run.output, problem=problem, method=variant.folder, seed=range(count))


def study_files():
    """What the aggregation reads, under the keys that it asks for."""
    files = {}
    for problem in STUDY.problems:
        files[f"cells/{problem}"] = expand(rules.cells.output, problem=problem)
        if TRUNCATES:
            files[f"levels/{problem}"] = expand(rules.truncation.output, problem=problem)
        for name, variant in METHODS.items():
            files[f"runs/{problem}/{name}"] = run_files(problem, variant)
        for variant in YARDSTICK:
            files[f"yardstick/{problem}"] = run_files(problem, variant)
    return files


# The study's figures


def methods_by_figure():
    """The methods in each of the paper's figures. The second compares rSVRG with rSVRG*."""
    figures = {"convergence": main_methods(METHODS)}
    compared = [name for name in RSVRG_PAIR if name in METHODS]
    if compared:
        figures["variants"] = compared
    return figures


def parameter_sweeps():
    """For each entry of `methods` with several variants, their names and the values that vary."""
    by_entry = {}
    for entry in STUDY.methods:
        varied = {
            name: variant.varied for name, variant in METHODS.items() if variant.entry == entry
        }
        if len(varied) > 1:
            by_entry[entry] = varied
    return by_entry


# The target reconstructions


def name_in_summary(wildcards):
    """A name of the variant with this folder. Any others with it have the same results."""
    return next(name for name, variant in METHODS.items() if variant.folder == wildcards.method)


def reconstruction_parts(wildcards):
    """The file of each variant's solutions, by the variant's name."""
    pattern = rules.reconstruction.output[0]
    return {
        name: expand(pattern, problem=wildcards.problem, method=variant.folder)[0]
        for name, variant in METHODS.items()
    }


def image_side(wildcards):
    """The side of a problem's solution if that is an image, and otherwise 0."""
    settings = SETTINGS[wildcards.problem]
    if settings.matrix or or_exit(dimensions, settings.problem or wildcards.problem) != 2:
        return 0
    return settings.size


# The targets verdict, contest, recover and pdf


def verdict_parts():
    """The files of each of the verdict's experiments, in a fixed order."""
    parts = {"draws": expand(rules.verdict_draws.output, problem=COMPARED)}
    for name, pattern in rules.verdict_errata.output.items():
        parts[name] = expand(pattern, problem=REPLAYS)
    return parts | theory_parts()


def theory_parts():
    """The same for the experiments on the theory alone."""
    if not THEORISED:
        return {}
    parts = {}
    for name, pattern in rules.verdict_theory.output.items():
        parts[name] = expand(pattern, problem=THEORISED)
    for path in rules.verdict_models.output:
        parts[Path(path).stem] = [path]
    return parts


def verdict_files():
    """The files of the verdict's tables, and of the reconstructions, by the name of the table."""
    files = {Path(path).stem: [path] for path in rules.verdict_tables.output}
    files["reconstructions"] = expand(rules.verdict_reconstructions.output, problem=STUDY.problems)
    return files


def verdict_pictures(captions):
    """The outputs of the verdict's figures with these captions, which are given by name."""
    outputs = []
    for name, caption in captions.items():
        outputs += pictures(f"{OUT}/verdict/{name}", "Verdict", caption)
    return outputs


def contest_settings(wildcards):
    """The settings of a problem in the contest, which must fit in memory as a dense matrix."""
    require_dense(wildcards.problem)
    return any_settings(wildcards.problem)


def shipped_settings(wildcards):
    """The shipped c₁ or run lengths, which a search of `recover` compares its answer with."""
    if wildcards.search == "levels":
        return SETTINGS[wildcards.problem].c1
    return run_lengths().get((wildcards.problem, wildcards.search), [])


def searches(output_name, search_names):
    """An input function that gives one output of these searches, for all the paper's problems."""

    def files(wildcards):
        has_paper_cell = all(shared_with_paper(STUDY, key) for key in ("problems", "nu", "epsilon"))
        if not (SEARCHED and has_paper_cell):
            stop("'recover' needs one of the paper's cells, and rsvrg, svrg or sgd.")
        pattern = getattr(rules.recover_search.output, output_name)
        return expand(pattern, problem=shared_with_paper(STUDY, "problems"), search=search_names)

    return files


def tables_once_tex_is_found(wildcards):
    """The PDF's tables. It looks for TeX first, so that a missing one wastes no job."""
    or_exit(find_pdflatex)
    best = expand(rules.best_table.output.tex, problem=TUNED_PROBLEMS)
    return best + expand(rules.table.output.tex, problem=STUDY.problems)


# The end of a run


def closing_lines():
    """Where the results are, what they say, and which files are left from other settings."""
    lines = [f"The results are in {Path(THIS_STUDY.results).resolve()}"]
    lines += HOOKS.planner.headlines(THIS_STUDY)

    stale = Records(THIS_STUDY.results).left_behind()
    if stale:
        names = ", ".join(stale[:MOST_NAMED])
        if len(stale) > MOST_NAMED:
            names += f" and {len(stale) - MOST_NAMED} more"
        lines.append(f"Left from other settings, code or data: {names}.")
    return "\n".join(lines)
