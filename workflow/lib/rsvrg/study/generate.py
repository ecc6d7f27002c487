"""Stage: write a problem's A†, x_e and ξ."""

import warnings
from collections.abc import Mapping
from typing import Any

from rsvrg import plugins
from rsvrg.draws import matlab
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.labels import Matcher
from rsvrg.problems import Problem, make_problem
from rsvrg.study.cells import draw_noise
from rsvrg.study.system import save_problem
from rsvrg.validation import as_groups, as_operator, as_vector


def build(name: str, source: Mapping[str, Any]) -> Problem:
    """A problem from its files if it has any, or else from its code. `source` is its settings."""
    matrix, solution = source["matrix"], source["solution"]
    if matrix:
        made = Problem(read_matrix(matrix), read_vector(solution))
    else:
        name = source["problem"] or name
        made = make_problem(name, source["size"], **source["parameters"])
        file = plugins.shown(plugins.file_of("problem", name))
        matrix, solution = f"the matrix of {file}", f"the solution of {file}"
    operator = as_operator(made.matrix, matrix)
    matcher = Matcher(made.matrix, matrix)
    vector = matcher.vector(made.solution, solution, "columns")
    vector = as_vector(vector, solution, operator.shape[1], "columns")
    for sentence in matcher.doubts:
        warnings.warn(sentence, SolutionWarning, stacklevel=2)
    if not vector.any():
        raise InputError(f"{solution} is all zero, so no relative error exists. Give another.")
    if (groups := getattr(made, "groups", None)) is not None:
        with plugins.blaming(file):
            groups = as_groups(groups, "groups", operator.shape[0])
    return Problem(operator, vector, groups)


def write_problem(path: str, name: str, problem: Problem, noise_seed: int | str) -> None:
    n = problem.matrix.shape[0]
    noise = matlab.noise(n) if noise_seed == "paper" else draw_noise(name, n, noise_seed)
    save_problem(path, name, problem.matrix, problem.groups, solution=problem.solution, noise=noise)
