# The user's files must not lie where the rules write. This comes last, once all rules are known.

from contextlib import suppress

from rsvrg.pipeline.inputs import refuse_inputs_among_outputs


def users_inputs():
    """The user's files of data."""
    paths = method_files(RUNS.values())
    for name in STUDY.problems:
        paths += problem_files(SETTINGS[name], name)

    # A run could also destroy the data of a problem that it leaves out.
    for settings in SETTINGS.values():
        paths += files_if_readable(settings.matrix, vector=False)
        paths += files_if_readable(settings.solution, vector=True)
    return paths


def files_if_readable(source, vector):
    """The files that hold an array. A problem that this run leaves out need not have them."""
    if source:
        with suppress(InputError):
            return files_behind(source, vector)
    return []


if workflow.is_main_process:
    or_exit(
        refuse_inputs_among_outputs,
        inputs=users_inputs(),
        rules=workflow.rules,
        results=OUT,
        problems={*SETTINGS, *RACED},
    )
