# What each job asks for, and where it runs. The estimates are in rsvrg/pipeline/costs.py.
#
# An argument `cost` is a function that takes a job's wildcards, and returns its `costs.Cost`.

import re
from itertools import product

from snakemake.exceptions import IncompleteCheckpointException

from rsvrg.pipeline import costs

# The priority of the jobs that the runs wait for. A run has its expected seconds as its priority.
FIRST = 10**7


def light_cost(wildcards):
    return costs.LIGHT


def needs(cost=light_cost):
    """A job's resources. Memory and time double on each retry."""

    def memory(wildcards, attempt):
        return cost(wildcards).request_mb * 2 ** (attempt - 1)

    def time_limit(wildcards, attempt):
        return cost(wildcards).request_minutes * 2 ** (attempt - 1)

    def expected_seconds(wildcards):
        """The job's weight in the progress that a run shows."""
        return max(1, round(cost(wildcards).seconds))

    return {"mem_mb": memory, "runtime": time_limit, "seconds": expected_seconds}


def on_login_node(cost=light_cost):
    """The resources of a local job. A cluster profile limits such jobs through `login_jobs`."""
    return needs(cost) | {"login_jobs": 1}


def longest_first(cost):
    """A priority that leaves short jobs to fill the cores at the end."""
    return lambda wildcards: round(cost(wildcards).seconds)


def assumed_outline(problem):
    """A problem's matrix as far as it is known. No job starts on the guess for an unmade one."""
    try:
        return matrix_outline(problem)
    except IncompleteCheckpointException:
        return MatrixOutline(STUDY.size, STUDY.size, sparse=False)


def best_known_shape(problem):
    """A problem's shape, with its true rank and J if earlier jobs have found them."""
    shape = costs.shape_of(problem, any_settings(problem), assumed_outline(problem))
    return costs.measured(shape, THIS_STUDY.results)


def by_shape(estimate):
    """Turn an estimate that takes a problem's shape into a `cost`."""
    return lambda wildcards: estimate(best_known_shape(wildcards.problem))


def table_cost(shape):
    """With a truncated method, a table's job may load the SVD in order to judge J."""
    return truncation_cost(shape) if TRUNCATES else costs.LIGHT


def truncation_cost(shape):
    return costs.truncation(shape, STUDY.draws)


def estimate_run(shape, matrix, folder, draws=STUDY.draws):
    """The cost of one run of the variant with this folder."""
    method = RUNS[folder].method
    cells = len(STUDY.nu) * len(STUDY.epsilon)
    if not matrix.uses_svd(method):
        return costs.run_without_svd(shape, matrix, method, STUDY.max_epochs, cells, draws)

    lengths = []
    if shape.problem in STUDY.problems:
        replayed_cells = replayed(STUDY, LENGTHS, shape.problem, folder)
        lengths = [steps for nu, epsilon, steps in replayed_cells]
    return costs.run(shape, method, STUDY.max_epochs, cells, lengths, draws=draws)


def run_cost(wildcards):
    problem = wildcards.problem
    return estimate_run(best_known_shape(problem), assumed_outline(problem), wildcards.method)


def one_draw_cost(wildcards):
    problem = wildcards.problem
    matrix = assumed_outline(problem)
    return estimate_run(best_known_shape(problem), matrix, wildcards.method, draws=1)


def sweeps(count):
    """The `cost` of a job that is worth so many runs of SVRG through all epochs."""
    svrg = load_method("svrg")
    epochs = count * STUDY.max_epochs

    def estimate(shape):
        return costs.run(
            shape, svrg, epochs, cells=costs.PAPER_CELLS, lengths=[], loads_matrix=True
        )

    return by_shape(estimate)


def theory_cost(wildcards):
    """The theory's experiments take exact moments, and runs where the rank is too high."""
    runs = sweeps(8)(wildcards)
    seconds = runs.seconds + costs.MOMENTS.seconds
    return costs.Cost(seconds, runs.megabytes + costs.MOMENTS.megabytes)


def runs_locally(problem, folder):
    """Whether the runs of a variant on a problem stay on the login node."""
    if not RUNS[folder].method.quick:
        return False
    try:
        matrix = MatrixOutline.of(problem, SETTINGS[problem])
    except InputError:  # A rule may yet make the matrix. If none does, `check_inputs` says so.
        return False
    shape = costs.shape_of(problem, SETTINGS[problem], matrix)
    return estimate_run(shape, matrix, folder).is_light


def local_runs():
    """The runs that stay on the login node, each as PROBLEM/METHOD/."""
    if PLANNED:  # A matrix may have been made since, and a job must find the rule that was planned.
        return PLANNED.local_runs
    pairs = product(STUDY.problems, RUNS)
    return [f"{problem}/{folder}/" for problem, folder in pairs if runs_locally(problem, folder)]


def run_constraint(local):
    """A constraint on the wildcard `problem` that admits only the local runs, or only the others.

    That depends on the method too, so the pattern looks ahead at PROBLEM/METHOD/ in the path.
    """
    prefixes = [f"{problem}/{folder}/" for problem, folder in product(STUDY.problems, RUNS)]
    admitted = [one for one in prefixes if (one in THIS_STUDY.local_runs) == local]
    return f"(?={one_of(admitted)}){NAME}"


def one_of(names):
    """A regular expression that matches just these names, and nothing if there are none."""
    pattern = "|".join(map(re.escape, names))
    return pattern if pattern else "(?!)"
