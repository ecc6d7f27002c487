# The user's files of data: which ones a job reads, and whether another rule makes them.
#
# An outer workflow may define such a rule after ours. So these functions are called only once
# Snakemake has read all rules.

from contextlib import suppress
from functools import cache

from rsvrg.config.load import check_matrix, check_problem_files
from rsvrg.files.location import possible_files
from rsvrg.files.matrices import files_behind
from rsvrg.pipeline.inputs import refuse_inputs_among_outputs
from rsvrg.pipeline.named_files import named_files
from rsvrg.pipeline.storage import load_record

# Files that other rules make


@cache
def as_made(path):
    """A path as the rule that makes its file spells it, or None if only we could make it."""
    others = [rule for rule in workflow.rules if not THIS_STUDY.owns(rule)]
    for spelling in (str(path), os.path.relpath(path), os.path.abspath(path)):
        if any(other.is_producer(spelling) for other in others):
            return spelling
    return None


def made_file(source):
    """The file of an array that is given as FILE or FILE:NAME, if another rule makes it."""
    return next(filter(None, map(as_made, possible_files(source))), None)


def as_inputs(paths):
    """The user's paths start from the working directory, so they get no prefix in a module."""
    return [local(as_made(path) or str(path)) for path in paths]


# The data of methods and problems


def method_modules(chosen_variants):
    """The files that define these variants' methods. A user's rule may pass them to `given`."""
    names = sorted({variant.base for variant in chosen_variants})
    return [or_exit(plugins.file_of, "method", name) for name in names]


def method_files(chosen_variants):
    """The files of data that these variants name."""
    files = [files_named_by("method", one.base, *one.values.values()) for one in chosen_variants]
    return as_inputs(sorted_union(files))


def problem_files(settings, name):
    """The files of data that a problem reads or names."""
    if not settings.matrix:
        base = settings.problem or name
        return as_inputs(files_named_by("problem", base, *settings.parameters.values()))

    matrix_outline(name)  # A job must know the matrix's size, in order to ask for its memory.
    matrix_files = files_of_array(settings.matrix, vector=False)
    solution_files = files_of_array(settings.solution, vector=True)
    return as_inputs(matrix_files + solution_files)


@cache
def files_named_by(kind, name, *parameters):
    source = or_exit(plugins.file_of, kind, name)
    paths = or_exit(named_files, source, parameters, is_made=as_made)
    return [plugins.shown(path) for path in paths]


def files_of_array(source, vector):
    """The files that hold an array. One that a rule makes may be old or half written by now."""
    if made_file(source):
        return [made_file(source)]
    return or_exit(files_behind, source, vector)


def problem_data(wildcards):
    return problem_files(SETTINGS[wildcards.problem], wildcards.problem)


def made_matrix(wildcards):
    return as_inputs(files_of_array(SETTINGS[wildcards.problem].matrix, vector=False))


# The size of a problem's matrix


@cache
def matrix_outline(problem):
    """The size of a problem's matrix, and whether it is sparse.

    If another rule makes the matrix, the job that asks for this waits for the checkpoint `outline`.
    """
    settings = any_settings(problem)
    if not (settings.matrix and made_file(settings.matrix)):
        return or_exit(MatrixOutline.of, problem, settings)

    path = outline_checkpoint().get(problem=problem).output[0]
    stored = or_exit(load_record, path, MatrixOutline)  # Its fields are NumPy's arrays.
    outline = MatrixOutline(int(stored.rows), int(stored.columns), bool(stored.sparse))
    or_exit(check_matrix, STUDY, problem, outline)
    return outline


def outline_checkpoint():
    """Each `use rule` reads the Snakefile anew, and has only the checkpoints that it names."""
    readings = [study for study in HOOKS.studies if study.results == THIS_STUDY.results]
    found = [study.checkpoint for study in readings if study.checkpoint]
    if not found:
        stop("a matrix that is made in this workflow needs 'outline' among the rules in use.")
    return found[-1]


# The checks before a run


def check_inputs():
    """Refuse a file that is missing or unfit, or that lies where the rules write."""
    or_exit(check_problem_files, STUDY, is_made=made_file)
    or_exit(
        refuse_inputs_among_outputs,
        inputs=users_inputs(),
        rules=filter(THIS_STUDY.owns, workflow.rules),
        results=THIS_STUDY.results,
        problems={*SETTINGS, *RACED},
    )


def users_inputs():
    """The user's files of data, as far as they are known before a run."""
    paths = method_files(RUNS.values())
    for name in STUDY.problems:
        if not SETTINGS[name].matrix:
            paths += problem_files(SETTINGS[name], name)
    for source in plugins.users_files():
        paths += map(plugins.shown, or_exit(named_files, source, is_made=as_made))

    # A run could also destroy the data of a problem that it leaves out.
    for settings in SETTINGS.values():
        paths += files_if_readable(settings.matrix, vector=False)
        paths += files_if_readable(settings.solution, vector=True)
    return paths


def files_if_readable(source, vector):
    """The files that hold an array. A problem that this run leaves out need not have them."""
    if source and made_file(source):
        return [made_file(source)]
    if source:
        with suppress(InputError):
            return files_behind(source, vector)
    return []
