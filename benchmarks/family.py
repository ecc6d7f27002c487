"""Time SVRG's family against its targets, side by side on one thread.

    python benchmarks/family.py

No time includes the set-up. On the paper's problems, that includes the SVD: as in the study, our
methods work in the basis of the right singular vectors. scikit-learn takes part if it is installed.
"""

import argparse
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
from kernels import KERNEL_STEPS, SIDES, SIZE, STEP_FACTORS, nanoseconds, time_estimator
from timing import Timer, medians, seconds, use_one_thread

from rsvrg import Method, Problem, Task, make_problem, solve
from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import generator
from rsvrg.imaging.scan import measured
from rsvrg.linalg.svd import study_svd
from rsvrg.methods import load_method
from rsvrg.methods.contract import Runner
from rsvrg.pipeline.machine import cpu
from rsvrg.problems import tomography
from rsvrg.render.page import Table, as_markdown

# Each member's method and parameters, by its title.
FAMILY: dict[str, tuple[str, dict[str, Any]]] = {
    "SAGA": ("saga", {}),
    "SARAH": ("sarah", {}),
    "loopless": ("loopless_svrg", {}),
    "warm start": ("svrg", {"warm_start": 1}),
    "random anchor": ("svrg", {"anchor": "random"}),
}
EPSILON = 1e-2
SIDE = 256
VIEWS = 240
SCAN_EPOCHS = 3  # in one turn. That is one inner loop.
SCAN_TURNS = 5  # in one round. Short turns let all methods meet the same load of the machine.
SCAN_STEP_FACTOR = 0.03  # so that no method overflows

Row = dict[str, str]


def make_task(matrix: Operator, data: Array, step_factor: float, **more: Any) -> Task:
    noise_levels = np.full(data.shape[1], np.nan)
    return Task(matrix, data, generator(0), step_factor, noise_levels, **more)


def in_singular_basis(name: str) -> tuple[Array, Array, Array]:
    """A problem's A, its UΣ, and noisy data with SIDES columns."""
    problem = make_problem(name, SIZE)
    A = problem.matrix
    rng = generator(1)
    data = np.column_stack([measured(A, problem.solution, EPSILON, rng) for _ in range(SIDES)])
    spectrum, _ = study_svd(A)
    return A, spectrum.left * spectrum.values, data


def time_step(method: Method, rows: Array, data: Array, step_factor: float) -> float:
    iterates = method.iterate(make_task(rows, data, step_factor), [0, KERNEL_STEPS])
    next(iterates)  # The iterate after 0 steps pays for the set-up.
    return seconds(lambda: next(iterates)) / KERNEL_STEPS


def step_rows(rounds: int) -> Iterator[Row]:
    """A step of each member over one of SVRG. The target is 2.5 at most."""
    members = {"SVRG": ("svrg", {}), **FAMILY}
    for name, sides in product(STEP_FACTORS, (1, SIDES)):
        _, rows, data = in_singular_basis(name)
        timers = {
            title: partial(
                time_step, load_method(*recipe), rows, data[:, :sides], STEP_FACTORS[name]
            )
            for title, recipe in members.items()
        }
        times = medians(timers, rounds)
        row = {"a step on": name, "sides": str(sides), "SVRG, ns": nanoseconds(times["SVRG"])}
        yield row | {title: f"{times[title] / times['SVRG']:.2f}" for title in FAMILY}


def peer_rows(rounds: int) -> Iterator[Row]:
    """An epoch of SAGA on gravity. The target is 100 times quicker than scikit-learn's."""
    from sklearn.linear_model import Ridge

    A, rows, data = in_singular_basis("gravity")
    y = data[:, :1].copy()
    ridge = partial(Ridge, alpha=0.0, fit_intercept=False, solver="saga", tol=0.0, random_state=0)
    timers: dict[str, Timer] = {
        "scikit-learn on A": partial(time_estimator, ridge, A, y[:, 0]),
        "scikit-learn on UΣ": partial(time_estimator, ridge, np.ascontiguousarray(rows), y[:, 0]),
        "ours on A": partial(time_step, load_method("saga"), A, y, 1.0),
        "ours on UΣ": partial(time_step, load_method("saga"), rows, y, 1.0),
    }
    times = medians(timers, rounds)
    for title, time in times.items():
        yield {
            "an epoch of SAGA on gravity": title,
            "µs": f"{1e6 * SIZE * time:.0f}",
            "over ours on UΣ": f"{time / times['ours on UΣ']:.0f}",
        }


def scan_timer(method: Method, scan: Problem, y: Array, calls: int) -> Timer:
    """A timer whose calls each take the next SCAN_EPOCHS of one run, and give the time of one."""
    task = make_task(scan.matrix, y[:, None], SCAN_STEP_FACTOR, groups=scan.groups)
    runner = Runner(method.with_parameters(blocks=VIEWS), task)
    marks = runner.epoch_count().steps_in(SCAN_EPOCHS * np.arange(calls + 1))
    iterates = runner.iterates(marks)
    next(iterates)
    return lambda: seconds(lambda: next(iterates)) / SCAN_EPOCHS


def peak_megabytes(method: Method, scan: Problem, y: Array) -> float:
    """The most memory that a solve of a few epochs holds beside A and y."""
    tracemalloc.start()
    solve(scan.matrix, y, method=method, blocks=scan.groups, max_epochs=6, tolerance=0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def scan_rows(rounds: int) -> Iterator[Row]:
    """An epoch on a scan's views. The targets are 1.3 times SGD's time, and 1.1 its memory."""
    scan = tomography.make(SIDE, VIEWS)
    y = measured(scan.matrix, scan.solution, EPSILON, generator(1))
    members = {"SGD": ("sgd", {}), "SVRG": ("svrg", {}), **FAMILY}
    methods = {title: load_method(*recipe) for title, recipe in members.items()}

    turns = SCAN_TURNS * rounds
    timers = {title: scan_timer(method, scan, y, turns + 1) for title, method in methods.items()}
    times = medians(timers, turns)
    peaks = {title: peak_megabytes(method, scan, y) for title, method in methods.items()}
    matrix_megabytes = (scan.matrix.data.nbytes + scan.matrix.indices.nbytes) / 1e6

    for title in methods:
        with_matrix = (matrix_megabytes + peaks[title]) / (matrix_megabytes + peaks["SGD"])
        yield {
            "an epoch on the scan": title,
            "ms": f"{1e3 * times[title]:.0f}",
            "time over SGD's": f"{times[title] / times['SGD']:.2f}",
            "MB beside A": f"{peaks[title]:.1f}",
            "that over SGD's": f"{peaks[title] / peaks['SGD']:.2f}",
            "with A, over SGD's": f"{with_matrix:.3f}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # No run here converges.

    tables = [step_rows, scan_rows]
    if find_spec("sklearn"):
        import_module("sklearn")  # so that the limit on threads applies to its libraries too
        tables.append(peer_rows)

    print(cpu())
    use_one_thread()
    for rows in tables:
        print(as_markdown([Table.of(rows(options.rounds))]), flush=True)


if __name__ == "__main__":
    main()
