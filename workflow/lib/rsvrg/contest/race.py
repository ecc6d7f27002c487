"""Each method through `solve`, as a user would call it, with the clock running throughout."""

import warnings
from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.errors import InputError, SolutionWarning
from rsvrg.methods import Method
from rsvrg.methods.probe import probe
from rsvrg.problems import Problem
from rsvrg.solving.solution import Solution
from rsvrg.solving.solve import solve
from rsvrg.study.cells import draw_noise
from rsvrg.truncation import signal_model

EPSILON, DRAWS, MAX_EPOCHS = 1e-2, 3, 2000
TOLERANCE = 1e-2  # rSVRG stops within 1% of its limit; more digits would be lost in the error


def race(
    name: str, problem: Problem, methods: Mapping[str, Method], step_factor: float, first_seed: int
) -> pd.DataFrame:
    """One row for each check of each run, on x_e itself; `stop` marks the row of the result."""
    exact, frames = problem.matrix @ problem.solution, []
    _load_kernels(problem, exact)
    for draw in range(DRAWS):
        noise = EPSILON * np.abs(exact).max() * draw_noise(name, len(exact), first_seed + draw)
        for entrant, method in methods.items():
            uses_svd = method.truncated or method.stop == "direct"
            follows = method.stochastic and method.fixed_step_factor is None
            for svd in ("exact", "randomized") if uses_svd else ("none",):
                try:
                    frame = _timed(
                        problem, exact, noise, method, svd, step_factor if follows else 1, draw
                    )
                except InputError as error:  # one entrant must not lose the others their page
                    frame = _failed(error)
                frames.append(frame.assign(problem=name, method=entrant, svd=svd, draw=draw))
    return pd.concat(frames)


def _failed(error: InputError) -> pd.DataFrame:
    row = dict.fromkeys(["epoch", "seconds", "error"], np.nan) | {"stop": True, "reason": "failed"}
    return pd.DataFrame([row | {"uses_true_solution": False, "failure": str(error)}])


def _quietly(*system: Any, **keywords: Any) -> Solution:
    with warnings.catch_warnings(action="ignore", category=SolutionWarning):
        return solve(*system, **keywords)


def _load_kernels(problem: Problem, data: Array) -> None:
    """Off the clock: a user pays for it once a process, whatever the problem."""
    _quietly(problem.matrix, data, method="svrg", noise_level=0, max_epochs=1)
    _quietly(np.eye(2), np.ones(2), method="svrg", noise_level=0, max_epochs=1)


def _timed(
    problem: Problem,
    exact: Array,
    noise: Array,
    method: Method,
    svd: str,
    step_factor: float,
    seed: int,
) -> pd.DataFrame:
    size, start = np.linalg.norm(problem.solution), 0.0
    probe(method, flags=False)  # off the clock
    oracle = method.stop == "minimum"
    rows: list[tuple[float, float, float]] = []

    def record(epoch: float, x: Array) -> None:
        nonlocal start
        now = perf_counter()
        rows.append((epoch, now - start, float(np.linalg.norm(x - problem.solution) / size)))
        start += perf_counter() - now  # measuring the error is not the method's work

    # Truncated methods get nothing but A and y. With δ = 0, a run goes on to the epoch limit.
    delta = None if method.truncated else 0.0 if oracle else float(np.linalg.norm(noise))
    signal_model.forget()  # or every later entrant would inherit the first one's work
    start = perf_counter()
    solution = _quietly(
        problem.matrix,
        exact + noise,
        method=method,
        noise_level=delta,
        svd="auto" if svd == "none" else svd,
        seed=seed,
        max_epochs=MAX_EPOCHS,
        tolerance=TOLERANCE if method.truncated else 0.0,
        step_factor=step_factor,
        callback=record,
    )
    if not rows:
        record(0.0, solution.x)
    frame = pd.DataFrame(rows, columns=["epoch", "seconds", "error"])
    stop = frame.error.idxmin() if oracle else frame.index[-1]
    reason = solution.reason
    if oracle and reason == "epoch_limit" and stop != frame.index[-1]:
        reason = "minimum"
    return frame.assign(
        stop=frame.index == stop, reason=reason, uses_true_solution=oracle, failure=""
    )
