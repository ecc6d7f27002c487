"""SGD and SVRG on the views of a scan, against CGLS: error by epoch and by second."""

import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.errors import SolutionWarning
from rsvrg.imaging.scan import MAX_EPOCHS, PAST_BEST, cgls_iterates, error, measured, scanner
from rsvrg.problems import Problem
from rsvrg.solving.solve import solve

NEAR = 1.1  # times CGLS's best error
# The keywords of `solve`, beside one block for each view. CGLS runs bare.
ENTRANTS: dict[str, dict[str, Any]] = {
    "sgd": {"method": "sgd"},
    "sgd_full_step": {"method": "sgd", "step_factor": 1.0},
    "svrg": {"method": "svrg"},
    "svrg_independent": {"method": "svrg", "sampling": "independent"},
}
STOPPED = ("sgd", "svrg")  # these also run to their own stop


class Trace:
    """A callback that notes each error off the clock, and ends a run well past its best."""

    def __init__(self, truth: Array, enough: Callable[[float], bool] = lambda _: False) -> None:
        self.truth, self.enough, self.best = truth, enough, truth * 0
        self.rows: list[tuple[float, float, float]] = []
        self.least, self.start = np.inf, perf_counter()

    def __call__(self, epoch: float, x: Array) -> bool:
        now = perf_counter()
        self.rows.append((epoch, now - self.start, found := error(x, self.truth)))
        if found < self.least:
            self.least, self.best = found, x.copy()
        self.start += perf_counter() - now
        # SVRG's error swings in its first two inner loops.
        return bool(self.enough(found) or (epoch >= 6 and found > PAST_BEST * self.least))

    def follow_cgls(self, problem: Problem, y: Array) -> "Trace":
        any(self(*step) for step in enumerate(cgls_iterates(problem.matrix, y), start=1))
        return self

    def follow(self, problem: Problem, y: Array, **keywords: Any) -> "Trace":
        """A run of `solve` with its own stop turned off."""
        endless: dict[str, Any] = {"tolerance": 0, "max_epochs": MAX_EPOCHS, "callback": self}
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            solve(problem.matrix, y, blocks=problem.groups, **endless | keywords)
        return self

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=["epoch", "seconds", "error"])


def race(side: int, epsilon: float, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each check and for each `stop` of `solve`, and the images."""
    problem = scanner(side)
    A, truth = problem.matrix, problem.solution
    y = measured(A, truth, epsilon, generator("imaging", "noise", seed))
    Trace(truth).follow(problem, y, max_epochs=1)  # a process loads the kernel only once
    traces = {"cgls": Trace(truth).follow_cgls(problem, y)}
    for name, keywords in ENTRANTS.items():
        traces[name] = Trace(truth).follow(problem, y, **keywords)
    frames = [trace.frame.assign(method=name, stop=False) for name, trace in traces.items()]
    images = {"truth": truth, "cgls": traces["cgls"].best}
    runs = {name: ENTRANTS[name] | {"blocks": problem.groups} for name in STOPPED}
    for name, keywords in (runs | {"default": {}}).items():
        start = perf_counter()
        found = solve(A, y, **keywords)
        row = {"epoch": found.epochs, "seconds": perf_counter() - start}
        row["error"], images[name] = error(found.x, truth), found.x
        frames.append(pd.DataFrame([row]).assign(method=name, stop=True))
    return pd.concat(frames).assign(epsilon=epsilon), images


def standings(curves: pd.DataFrame) -> pd.DataFrame:
    """Each method's least error, when it first came NEAR that of CGLS, and its own stop."""
    keys, checks = ["epsilon", "method"], curves[~curves.stop]
    goals = NEAR * checks[checks.method == "cgls"].groupby("epsilon").error.min()
    near = checks[checks.error <= checks.epsilon.map(goals)].drop_duplicates(keys).set_index(keys)
    parts = [
        checks.groupby(keys).error.min().rename("least_error"),
        near[["epoch", "seconds"]].add_prefix("near_"),
        curves[curves.stop].set_index(keys)[["error", "epoch", "seconds"]].add_prefix("stop_"),
    ]
    return curves[keys].drop_duplicates().join(pd.concat(parts, axis=1), on=keys)
