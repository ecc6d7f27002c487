"""Time `rsvrg.solve`, with no options, beside the SVD, pytikhonov and LSQR, on one thread.

The peers are given δ, and stop by the discrepancy principle.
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
import pandas as pd
from numpy.linalg import norm
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, lsqr
from threadpoolctl import threadpool_limits
from timing import medians, seconds

from rsvrg import Problem, make_problem, solve
from rsvrg.arrays import Array
from rsvrg.files.matrices import read_matrix
from rsvrg.problems.tomography import phantom
from rsvrg.render.page import Table, as_markdown

DENSE = ("phillips", "gravity", "shaw", "baart", "foxgood", "deriv2", "heat")
EPSILON, TAU, ROUNDS = 1e-2, 1.01, 3


def blur(side: int = 512) -> Problem:
    def smear(x: Array) -> Array:
        return ndimage.gaussian_filter(x.reshape(side, side), 3, mode="wrap").ravel()

    return Problem(LinearOperator((side**2, side**2), smear, smear, dtype=float), phantom(side))


def banded(size: int = 200_000) -> Problem:
    weights, t = np.array([1, 4, 6, 4, 1]) / 16, np.arange(size)
    matrix = sparse.diags_array(list(weights), offsets=range(-2, 3), shape=(size, size))
    return Problem(matrix.tocsr(), np.sin(t / 3) + (t % 50 < 20))


LARGE: dict[str, Callable[[], Problem]] = {
    "tomography, 128 × 128": partial(make_problem, "tomography", 128),
    "blur operator, 512 × 512": blur,
    "five diagonals, 200,000": banded,
}


def noisy(problem: Problem) -> tuple[Array, float]:
    exact = problem.matrix @ problem.solution
    noise = EPSILON * np.abs(exact).max() * np.random.default_rng(0).standard_normal(len(exact))
    return exact + noise, float(norm(noise))


def ours(A: Any, y: Array, **options: Any) -> Array:
    return solve(A, y, **options).x


def pytikhonov(A: Array, y: Array, delta: float) -> Array:
    from pytikhonov import TikhonovFamily, discrepancy_principle

    return discrepancy_principle(TikhonovFamily(A, np.eye(A.shape[1]), y), delta)["x_lambdah"]


def compared(problem: Problem, solvers: dict[str, Callable[[], Any]]) -> tuple[dict, dict]:
    """Each solver's seconds, and the error of each that returns an x."""
    results: dict[str, Any] = {}

    def timed(name: str) -> float:
        return seconds(lambda: results.update({name: solvers[name]()}))

    times, truth = (
        medians({name: partial(timed, name) for name in solvers}, ROUNDS),
        problem.solution,
    )
    found = {name: x for name, x in results.items() if isinstance(x, np.ndarray)}
    return times, {name: f"{norm(x - truth) / norm(truth):.4f}" for name, x in found.items()}


def dense_row(name: str) -> dict[str, str]:
    problem = make_problem(name, 1000)
    A, (y, delta) = problem.matrix, noisy(problem)
    solvers: dict[str, Any] = {"ours": partial(ours, A, y), "svd": partial(np.linalg.svd, A)}
    if find_spec("pytikhonov"):
        solvers["pytikhonov"] = partial(pytikhonov, A, y, delta)
    times, errors = compared(problem, solvers)
    exact = norm(ours(A, y, svd="exact") - problem.solution) / norm(problem.solution)
    peers = [peer for peer in times if peer != "ours"]
    return (
        {"problem": name, "ms": f"{1e3 * times['ours']:.0f}"}
        | {f"over {peer}": f"{times['ours'] / times[peer]:.3f}" for peer in peers}
        | {"error": errors["ours"], "with the exact SVD": f"{exact:.4f}"}
        | {"pytikhonov's": errors.get("pytikhonov", "–")}
    )


def large_row(name: str) -> dict[str, str]:
    """In a process of its own, whose peak memory includes building the problem."""
    threadpool_limits(1)
    problem = LARGE[name]()
    A, (y, delta) = problem.matrix, noisy(problem)
    stop = {"atol": 0, "btol": TAU * delta / norm(y), "conlim": 0}
    solvers: dict[str, Any] = {"ours": partial(ours, A, y), "LSQR": lambda: lsqr(A, y, **stop)[0]}
    times, errors = compared(problem, solvers)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # kilobytes on Linux
    return (
        {"problem": name, "seconds": f"{times['ours']:.2f}"}
        | {"over LSQR": f"{times['ours'] / times['LSQR']:.1f}", "error": errors["ours"]}
        | {"LSQR's": errors["LSQR"], "MB": f"{megabytes:.0f}"}
    )


def csv_row(shape: tuple[int, int]) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "A.csv"))
        np.savetxt(path, np.random.default_rng(0).standard_normal(shape), delimiter=",")
        readers = {
            "ours": partial(read_matrix, path),
            "numpy": partial(np.loadtxt, path, delimiter=","),
        }
        times = medians({name: partial(seconds, read) for name, read in readers.items()}, ROUNDS)
    row = {"CSV": "{} × {}".format(*shape), "ms": f"{1e3 * times['ours']:.0f}"}
    return row | {"over np.loadtxt": f"{times['ours'] / times['numpy']:.2f}"}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        large = pool.map(large_row, LARGE, chunksize=1)
    with threadpool_limits(1):
        tables = [map(dense_row, DENSE), large, map(csv_row, [(1000, 1000), (200_000, 2)])]
        print(as_markdown(Table(pd.DataFrame(rows)) for rows in tables))
