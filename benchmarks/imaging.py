"""Measure blocks and examples on a scan of 256 × 256 pixels with 240 views, on one thread.

    python benchmarks/imaging.py

It prints four tables:

1. The time of an epoch of SGD and SVRG on whole views, beside a step of conjugate gradients (CGLS).
2. The time to come near CGLS's best error. ASTRA's CPU methods take part if astra-toolbox is
   installed.
3. How time and memory grow with the size of the image.
4. The error with example images, beside CGLS's best.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np
from scan_peers import astra_iterates
from timing import medians, peak_bytes, seconds, use_one_thread

from rsvrg import Problem, solve, solve_many
from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.imaging.learning import example_heads
from rsvrg.imaging.race import NEAR, Trace
from rsvrg.imaging.scan import error, head, measured
from rsvrg.problems import tomography
from rsvrg.render.page import Table, as_markdown

SIDE = 256
VIEWS = 240
EPSILON = 1e-2
EPOCHS = 12  # An epoch is timed over so many, and ASTRA's methods get so many to reach the goal.
ROUNDS = 7
RELAXATIONS = (0.1, 0.25, 0.5, 0.75, 1.0)  # ASTRA's SART and ART are tried with each of these.
HEADS = 5  # The examples are scored on so many new images.
HEADS_EPSILON = 5e-2

Row = dict[str, str]
Runner = Callable[[Trace], Trace]  # It runs one method, and records its errors in the trace.


def noisy(problem: Problem) -> Array:
    return measured(problem.matrix, problem.solution, EPSILON, generator("benchmark"))


def best_cgls_error(problem: Problem, y: Array, truth: Array) -> float:
    return Trace(truth).follow_cgls(problem, y).least


def seconds_per_epoch(runner: Runner, truth: Array) -> float:
    """The clock starts at the end of the first epoch, so that the set-up does not count."""
    records = runner(Trace(truth)).rows[:EPOCHS]
    first_epoch, start, _ = records[0]
    last_epoch, end, _ = records[-1]
    return (end - start) / (last_epoch - first_epoch)


def epoch_rows(problem: Problem) -> Iterator[Row]:
    """SGD and SVRG run through `solve`, so their times include its checks of the residual."""
    y = noisy(problem)
    run_solve = partial(Trace.follow, problem=problem, y=y, max_epochs=EPOCHS)
    runners: dict[str, Runner] = {
        "CGLS": partial(Trace.follow_cgls, problem=problem, y=y),
        "SGD": partial(run_solve, method="sgd"),
        "SVRG": partial(run_solve, method="svrg"),
    }
    timers = {
        name: partial(seconds_per_epoch, runner, problem.solution)
        for name, runner in runners.items()
    }
    times = medians(timers, ROUNDS)

    for name, time in times.items():
        yield {
            "an epoch": name,
            "ms": f"{1e3 * time:.0f}",
            "over CGLS": f"{time / times['CGLS']:.2f}",
        }


def run_astra(trace: Trace, y: Array, name: str, **options: Any) -> Trace:
    angles, _ = tomography.geometry(SIDE, VIEWS)
    sinogram = y.reshape(VIEWS, -1) * SIDE / 2  # ASTRA counts in pixels, and our image is 2 wide.
    epochs = 1 if name == "FBP" else EPOCHS  # Filtered back projection does not iterate.

    with closing(astra_iterates(name, sinogram, angles, SIDE, "line", **options)) as iterates:
        for epoch, x in enumerate(islice(iterates, epochs), start=1):
            finished = trace(epoch, x)
            if finished:
                break
    return trace


def astra_runners(y: Array) -> dict[str, Runner]:
    runners: dict[str, Runner] = {}
    for name in ("FBP", "CGLS", "SIRT"):
        runners[f"ASTRA's {name}"] = partial(run_astra, y=y, name=name)
    for relaxation in RELAXATIONS:
        relaxed = partial(run_astra, y=y, Relaxation=relaxation)
        note = f"relaxed by {relaxation:g}"
        runners[f"ASTRA's SART, {note}"] = partial(relaxed, name="SART", ProjectionOrder="random")
        runners[f"ASTRA's ART, {note}"] = partial(relaxed, name="ART")
    return runners


def race_runners(problem: Problem, y: Array) -> dict[str, Runner]:
    run_solve = partial(Trace.follow, problem=problem, y=y)
    runners: dict[str, Runner] = {
        "CGLS": partial(Trace.follow_cgls, problem=problem, y=y),
        "SGD": run_solve,
        "SGD, f = 0.5": partial(run_solve, step_factor=0.5),
        "SGD, f = 1": partial(run_solve, step_factor=1.0),
        "SVRG": partial(run_solve, method="svrg"),
    }
    if find_spec("astra"):
        runners |= astra_runners(y)
    return runners


def race_rows(problem: Problem) -> Iterator[Row]:
    """The time that each method takes to come near CGLS's best error."""
    y = noisy(problem)
    goal = NEAR * best_cgls_error(problem, y, problem.solution)
    runners = race_runners(problem, y)
    traces: dict[str, Trace] = {}  # The latest run of each method.

    def seconds_to_goal(name: str) -> float:
        """NaN if the method misses the goal. It is then not run again in later rounds."""
        if name not in traces or traces[name].least <= goal:
            trace = Trace(problem.solution, lambda reached: reached <= goal)
            traces[name] = runners[name](trace)
        _, elapsed, _ = traces[name].rows[-1]
        return elapsed if traces[name].least <= goal else np.nan

    times = medians({name: partial(seconds_to_goal, name) for name in runners}, ROUNDS)
    astra_times = [time for name, time in times.items() if "ASTRA" in name and not np.isnan(time)]
    best_astra_time = min(astra_times, default=np.nan)

    for name, time in times.items():
        last_epoch, _, _ = traces[name].rows[-1]
        row = {
            f"to the error {goal:.3f}": name,
            "error": f"{traces[name].least:.3f}",
            "epochs": f"{last_epoch:g}",
        }
        timings = {
            "seconds": time,
            "over CGLS": time / times["CGLS"],
            "over ASTRA": time / best_astra_time,
        }
        for title, value in timings.items():
            if not np.isnan(value):
                row[title] = f"{value:.2f}"
        yield row


def growth_rows() -> Iterator[Row]:
    """The time and memory of six epochs of SVRG, at three sizes of the image."""
    problems = {side: tomography.make(side, VIEWS) for side in (SIDE // 2, SIDE, 2 * SIDE)}
    six_epochs = partial(solve, method="svrg", max_epochs=6, tolerance=0)
    runs = {
        side: partial(six_epochs, problem.matrix, noisy(problem), blocks=problem.groups)
        for side, problem in problems.items()
    }
    times = medians({side: partial(seconds, run) for side, run in runs.items()}, ROUNDS)

    for side, run in runs.items():
        A = problems[side].matrix
        yield {
            "6 epochs of SVRG": f"{side} × {side}",
            "entries": f"{A.nnz:.2g}",
            "seconds": f"{times[side]:.2f}",
            "MB of A": f"{(A.data.nbytes + A.indices.nbytes) / 1e6:.0f}",
            "MB beside A": f"{peak_bytes(run) / 1e6:.1f}",
        }


def example_rows(problem: Problem) -> Iterator[Row]:
    """The error of `solve` with example heads, on new heads, over CGLS's best error."""
    A = problem.matrix
    examples = example_heads(SIDE, 0)
    rng = generator("benchmark", "heads")
    truths = [head(SIDE, rng) for _ in range(HEADS)]
    Y = np.column_stack([measured(A, truth, HEADS_EPSILON, rng) for truth in truths])
    cgls_errors = [best_cgls_error(problem, y, truth) for y, truth in zip(Y.T, truths, strict=True)]

    for name, method in (("the default", None), ("rSVRG's limit", "tsvd")):
        solutions = solve_many(A, Y, examples=examples, method=method)
        pairs = zip(solutions, truths, strict=True)
        errors = np.array([error(solution.x, truth) for solution, truth in pairs])
        ratios = errors / cgls_errors
        yield {
            f"examples, on {HEADS} heads": name,
            "error over CGLS's best": f"{ratios.mean():.2f}",
            "at worst": f"{ratios.max():.2f}",
        }


def main() -> None:
    warnings.simplefilter("ignore")
    use_one_thread()

    problem = tomography.make(SIDE, VIEWS)
    for rows in (epoch_rows(problem), race_rows(problem), growth_rows(), example_rows(problem)):
        print(as_markdown([Table.of(rows)]), flush=True)


if __name__ == "__main__":
    main()
