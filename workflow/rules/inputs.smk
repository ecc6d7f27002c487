# The user's files must not lie where the rules write. This comes last, once all rules are known.

from contextlib import suppress

from rsvrg.pipeline.inputs import refuse_inputs_among_outputs


def users_inputs():
    """Also the data of problems that this run leaves out, which it could destroy all the same."""
    paths = method_files(RUNS.values())
    for name in STUDY.problems:
        paths += problem_files(SETTINGS[name], name)
    for settings in SETTINGS.values():
        for source, vector in ((settings.matrix, False), (settings.solution, True)):
            with suppress(InputError):
                paths += files_behind(source, vector) if source else []
    return paths


if workflow.is_main_process:
    or_exit(refuse_inputs_among_outputs, users_inputs(), workflow.rules, OUT, {*SETTINGS, *RACED})
