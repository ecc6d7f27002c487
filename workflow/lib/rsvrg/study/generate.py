"""Stage: build a problem, and write its matrix A†, its solution x_e and its noise ξ."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any

from rsvrg import plugins
from rsvrg.draws import matlab
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.labels import Matcher
from rsvrg.pipeline.reads import READ_EVENT
from rsvrg.problems import Problem, make_problem
from rsvrg.study.cells import draw_noise
from rsvrg.study.system import save_problem
from rsvrg.validation import as_groups, as_operator, as_vector


def build(name: str, source: Mapping[str, Any]) -> Problem:
    """Build a problem from its files if it has any, or else from its code, and check it.

    Parameters
    ----------
    name : str
        The problem's name in the study.
    source : mapping
        Its settings. "matrix" and "solution" are the paths of its files. If they are empty, then
        "problem", "size" and "parameters" go to `make_problem`, where "problem" defaults to `name`.

    Returns
    -------
    Problem
        The checked problem. If the matrix and the solution have labels, these have been matched.
    """
    # The messages below call the matrix and the solution by where they came from.
    if source["matrix"]:
        matrix_name = source["matrix"]
        solution_name = source["solution"]
        unchecked = _read_problem(matrix_name, solution_name)
    else:
        base_name = source["problem"] or name
        unchecked = make_problem(base_name, source["size"], **source["parameters"])
        code_file = plugins.shown(plugins.file_of("problem", base_name))
        matrix_name = f"the matrix of {code_file}"
        solution_name = f"the solution of {code_file}"

    matrix = as_operator(unchecked.matrix, matrix_name)
    rows, columns = matrix.shape

    matcher = Matcher(unchecked.matrix, matrix_name)
    solution = matcher.vector(unchecked.solution, solution_name, "columns")
    solution = as_vector(solution, solution_name, columns, "columns")
    for sentence in matcher.doubts:
        warnings.warn(sentence, SolutionWarning, stacklevel=2)
    if not solution.any():
        raise InputError(f"{solution_name} is all zero, so no relative error exists. Give another.")

    # Only code can give groups, and a user's `make` may return an object without that attribute.
    groups = getattr(unchecked, "groups", None)
    if groups is not None:
        with plugins.blaming(code_file):
            groups = as_groups(groups, "groups", rows)
    return Problem(matrix, solution, groups)


def _read_problem(matrix_source: str, solution_source: str) -> Problem:
    # A problem that is not from files must not depend on the readers.
    from rsvrg.files.matrices import files_behind, read_matrix, read_vector

    # HDF5 opens its files in C, so we announce them for the job's record.
    matrix_files = files_behind(matrix_source, vector=False)
    solution_files = files_behind(solution_source, vector=True)
    for path in matrix_files + solution_files:
        sys.audit(READ_EVENT, path)
    return Problem(read_matrix(matrix_source), read_vector(solution_source))


def write_problem(path: str, name: str, problem: Problem, noise_seed: int | str) -> None:
    """Draw a problem's noise, and store it with the problem.

    Parameters
    ----------
    path : str
        The file to write.
    name : str
        The problem's name in the study.
    problem : Problem
        What `build` returns.
    noise_seed : int or "paper"
        The seed of our own noise, or "paper" for the noise that MATLAB drew for the authors.
    """
    n = problem.matrix.shape[0]
    noise = matlab.noise(n) if noise_seed == "paper" else draw_noise(name, n, noise_seed)
    save_problem(path, name, problem.matrix, problem.groups, solution=problem.solution, noise=noise)
