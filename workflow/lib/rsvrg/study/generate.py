"""Stage: write a problem's A†, x_e and ξ."""

from rsvrg.arrays import check_entries, dense
from rsvrg.draws import matlab
from rsvrg.errors import InputError
from rsvrg.files.matrices import read_matrix, read_vector
from rsvrg.problems import Problem, make_problem
from rsvrg.study.cells import draw_noise
from rsvrg.study.storage import save
from rsvrg.validation import as_operator, as_vector


def build(name: str, size: int | None, matrix: str | None, solution: str | None) -> Problem:
    """A problem from its files if it has any, or else from its code."""
    if matrix and solution:
        made = Problem(read_matrix(matrix), read_vector(solution))
    else:
        made = make_problem(name, size or 0)
    operator = as_operator(made.matrix, matrix or f"the matrix of {name}")
    what = solution or f"the solution of {name}"
    vector = as_vector(made.solution, what, operator.shape[1], "columns")
    if not vector.any():
        raise InputError(f"{what} is all zero, so no relative error exists. Give another.")
    return Problem(operator, vector)


def write_problem(path: str, name: str, problem: Problem, noise_seed: int | str) -> None:
    n, m = problem.matrix.shape
    check_entries(f"the study holds matrices dense, and {name}", n * m)
    noise = matlab.noise(n) if noise_seed == "paper" else draw_noise(name, n, noise_seed)
    save(path, matrix=dense(problem.matrix), solution=problem.solution, noise=noise)
