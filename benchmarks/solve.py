"""Time `rsvrg.solve`, with no options, beside NumPy's SVD, pytikhonov and LSQR, on one thread.

pytikhonov and LSQR are given δ, and stop by the discrepancy principle. A last table times the
reading of a CSV file.
"""

import multiprocessing
import resource
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, lsqr
from threadpoolctl import threadpool_limits
from timing import medians, seconds

from rsvrg import Problem, make_problem, solve
from rsvrg.arrays import Array
from rsvrg.discrepancy import Discrepancy
from rsvrg.files.matrices import read_matrix
from rsvrg.problems.tomography import phantom
from rsvrg.render.page import Table, as_markdown

DENSE = ("phillips", "gravity", "shaw", "baart", "foxgood", "deriv2", "heat")
DENSE_SIZE = 1000
CSV_SHAPES = ((1000, 1000), (200_000, 2))
EPSILON = 1e-2
ROUNDS = 3

Row = dict[str, str]
Programs = dict[str, Callable[[], Any]]  # By name.


def blur(side: int = 512) -> Problem:
    """The Gaussian blur of an image, as an operator."""

    def blurred(x: Array) -> Array:
        return ndimage.gaussian_filter(x.reshape(side, side), sigma=3, mode="wrap").ravel()

    shape = (side**2, side**2)
    operator = LinearOperator(shape, matvec=blurred, rmatvec=blurred, dtype=float)
    return Problem(operator, phantom(side))


def banded(size: int = 200_000) -> Problem:
    """A moving average over five entries, of a sine plus a square wave."""
    weights = np.array([1, 4, 6, 4, 1]) / 16
    matrix = sparse.diags_array(list(weights), offsets=range(-2, 3), shape=(size, size))

    t = np.arange(size)
    square_wave = np.where(t % 50 < 20, 1.0, 0.0)
    return Problem(matrix.tocsr(), np.sin(t / 3) + square_wave)


LARGE: dict[str, Callable[[], Problem]] = {
    "tomography, 128 × 128": partial(make_problem, "tomography", 128),
    "blur operator, 512 × 512": blur,
    "five diagonals, 200,000": banded,
}


def noisy(problem: Problem) -> tuple[Array, float]:
    """The noisy data y, and δ."""
    exact = problem.matrix @ problem.solution
    noise = EPSILON * np.abs(exact).max() * np.random.default_rng(0).standard_normal(len(exact))
    return exact + noise, float(norm(noise))


def printed_error(x: Array, problem: Problem) -> str:
    error = norm(x - problem.solution) / norm(problem.solution)
    return f"{error:.4f}"


def by_pytikhonov(A: Array, y: Array, delta: float) -> Array:
    from pytikhonov import TikhonovFamily, discrepancy_principle

    family = TikhonovFamily(A, np.eye(A.shape[1]), y)
    return discrepancy_principle(family, delta)["x_lambdah"]


def by_lsqr(A: Any, y: Array, relative_residual: float) -> Array:
    """Run LSQR until ‖Ax - y‖/‖y‖ is this small, with its other stopping rules turned off."""
    x, *_ = lsqr(A, y, atol=0, btol=relative_residual, conlim=0)
    return x


def race(programs: Programs) -> tuple[dict[str, float], dict[str, Any]]:
    """Each program's seconds, and what it returned."""
    results: dict[str, Any] = {}

    def run(name: str) -> None:
        results[name] = programs[name]()

    timers = {name: partial(seconds, partial(run, name)) for name in programs}
    times = medians(timers, ROUNDS)
    return times, results


def dense_row(name: str) -> Row:
    problem = make_problem(name, DENSE_SIZE)
    A = problem.matrix
    y, delta = noisy(problem)

    peers: Programs = {"svd": partial(np.linalg.svd, A)}
    if find_spec("pytikhonov"):
        peers["pytikhonov"] = partial(by_pytikhonov, A, y, delta)
    times, results = race({"ours": partial(solve, A, y), **peers})

    row = {"problem": name, "ms": f"{1e3 * times['ours']:.0f}"}
    for peer in peers:
        row[f"over {peer}"] = f"{times['ours'] / times[peer]:.3f}"
    row["error"] = printed_error(results["ours"].x, problem)
    row["with the exact SVD"] = printed_error(solve(A, y, svd="exact").x, problem)
    if "pytikhonov" in peers:
        row["pytikhonov's"] = printed_error(results["pytikhonov"], problem)
    else:
        row["pytikhonov's"] = "–"
    return row


def large_row(name: str) -> Row:
    """This runs in a process of its own. Its peak memory includes building the problem."""
    threadpool_limits(1)
    problem = LARGE[name]()
    A = problem.matrix
    y, delta = noisy(problem)

    relative_residual = Discrepancy(delta).threshold / norm(y)
    programs: Programs = {
        "ours": partial(solve, A, y),
        "LSQR": partial(by_lsqr, A, y, relative_residual),
    }
    times, results = race(programs)

    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # Linux gives kilobytes.
    return {
        "problem": name,
        "seconds": f"{times['ours']:.2f}",
        "over LSQR": f"{times['ours'] / times['LSQR']:.1f}",
        "error": printed_error(results["ours"].x, problem),
        "LSQR's": printed_error(results["LSQR"], problem),
        "MB": f"{megabytes:.0f}",
    }


def csv_row(rows: int, columns: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "A.csv"))
        np.savetxt(path, np.random.default_rng(0).standard_normal((rows, columns)), delimiter=",")
        timers = {
            "ours": partial(seconds, partial(read_matrix, path)),
            "numpy": partial(seconds, partial(np.loadtxt, path, delimiter=",")),
        }
        times = medians(timers, ROUNDS)

    return {
        "CSV": f"{rows} × {columns}",
        "ms": f"{1e3 * times['ours']:.0f}",
        "over np.loadtxt": f"{times['ours'] / times['numpy']:.2f}",
    }


def main() -> None:
    warnings.simplefilter("ignore")

    # Each large problem gets a new process, so that the peak memory is that problem's own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        large_rows = pool.map(large_row, LARGE, chunksize=1)
    with threadpool_limits(1):
        dense_rows = [dense_row(name) for name in DENSE]
        csv_rows = [csv_row(*shape) for shape in CSV_SHAPES]

    print(as_markdown([Table.of(dense_rows), Table.of(large_rows), Table.of(csv_rows)]))


if __name__ == "__main__":
    main()
