# What each job asks for, and where it runs. The estimates are in rsvrg/pipeline/costs.py.

import re
from functools import cache

from rsvrg.pipeline import costs

FIRST = 10**7  # the priority of what the runs wait for


def needs(cost=lambda wildcards: costs.LIGHT):
    """A job's resources. Memory and time double on each retry."""
    return {
        "mem_mb": lambda wildcards, attempt: cost(wildcards).request_mb * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: cost(wildcards).request_minutes * 2 ** (attempt - 1),
        "seconds": lambda wildcards: max(1, round(cost(wildcards).seconds)),  # weighs the progress
    }


def on_login_node(*cost):
    """A local rule's resources. A cluster profile limits such jobs through `login_jobs`."""
    return needs(*cost) | {"login_jobs": 1}


@cache
def shape(problem):
    return or_exit(costs.shape_of, problem, any_settings(problem))


def by_shape(estimate):
    return lambda wildcards: estimate(costs.measured(shape(wildcards.problem), OUT))


def cost_of_run(form, name):
    cells, lengths = len(STUDY.nu) * len(STUDY.epsilon), []
    held, method = holding(form.problem), RUNS[name].method
    if not held.uses_svd(method):
        return costs.run_without_svd(form, held, method, STUDY.max_epochs, cells)
    if form.problem in STUDY.problems:
        lengths = [steps for *_, steps in replayed(STUDY, LENGTHS, form.problem, name)]
    return costs.run(form, method, STUDY.max_epochs, cells, lengths)


def run_cost(wildcards):
    return by_shape(lambda form: cost_of_run(form, wildcards.method))(wildcards)


def sweeps(count):
    """The cost of a job that is worth so many runs of SVRG through all epochs."""
    svrg = load_method("svrg")
    return by_shape(lambda form: costs.run(form, svrg, count * STUDY.max_epochs, 16, [], True))


def longest_first(cost):
    """A priority that leaves short jobs to fill the cores at the end."""
    return lambda wildcards: round(cost(wildcards).seconds)


def placed(local):
    """A pattern for the problem in PROBLEM/METHOD/, for the runs on or off the login node."""
    pairs = [
        f"{problem}/{name}/"
        for problem in STUDY.problems
        for name, one in RUNS.items()
        if local == (one.method.quick and cost_of_run(shape(problem), name).is_light)
    ]
    return f"(?={one_of(pairs)}){NAME}"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"
