"""Race SGD and SVRG, with a block for each view of a scan, against CGLS."""

import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.draws.streams import generator
from rsvrg.errors import SolutionWarning
from rsvrg.imaging.scan import MAX_EPOCHS, cgls_iterates, error, measured, scanner
from rsvrg.problems import Problem
from rsvrg.solving.solve import solve

NEAR = 1.1  # An error is near CGLS's best if it is at most this many times as large.

# A run ends once its error is PAST_BEST times its least. That test starts only at SWING_EPOCHS,
# because SVRG's error swings in its first two inner loops.
PAST_BEST = 1.2
SWING_EPOCHS = 6

# Each entrant's keywords for `solve`, beside the blocks. CGLS runs without `solve`.
ENTRANTS: dict[str, dict[str, Any]] = {
    "sgd": {"method": "sgd"},
    "sgd_full_step": {"method": "sgd", "step_factor": 1.0},
    "svrg": {"method": "svrg"},
    "svrg_independent": {"method": "svrg", "sampling": "independent"},
}
STOPPED = ("sgd", "svrg")  # These entrants run a second time, to the stop that `solve` chooses.


class Check(NamedTuple):
    """The state of a run at one iterate."""

    epoch: float
    seconds: float
    error: float


class Trace:
    """A callback that records the error of each iterate, and ends a run that is well past its best.

    Its clock starts when it is made, and stands still while it computes an error.

    Parameters
    ----------
    truth : array
        The true image.
    enough : callable, optional
        It gets each error, and ends the run by returning True.

    Attributes
    ----------
    rows : list of Check
        One for each iterate so far.
    least : float
        The smallest error so far.
    best : array
        The iterate that has this error.
    """

    def __init__(self, truth: Array, enough: Callable[[float], bool] | None = None) -> None:
        self.truth = truth
        self.enough = enough
        self.rows: list[Check] = []
        self.least = np.inf
        self.best = np.zeros_like(truth)
        self._start = perf_counter()

    def __call__(self, epoch: float, x: Array) -> bool:
        """Record an iterate, and return whether the run should end."""
        paused_at = perf_counter()
        current_error = error(x, self.truth)
        self.rows.append(Check(epoch, paused_at - self._start, current_error))
        if current_error < self.least:
            self.least = current_error
            self.best = x.copy()
        self._start += perf_counter() - paused_at

        if self.enough is not None and self.enough(current_error):
            return True
        return bool(epoch >= SWING_EPOCHS and current_error > PAST_BEST * self.least)

    def follow_cgls(self, problem: Problem, y: Array) -> "Trace":
        """Record a run of CGLS on the data `y`, and return this trace."""
        for epoch, x in enumerate(cgls_iterates(problem.matrix, y), start=1):
            should_end = self(epoch, x)
            if should_end:
                break
        return self

    def follow(self, problem: Problem, y: Array, **keywords: Any) -> "Trace":
        """Record a run of `solve` with a block for each view, and with its own stop turned off.

        Parameters
        ----------
        problem : Problem
            The scan.
        y : array
            The data.
        **keywords
            Further keywords of `solve`, which overrule those that are set here.

        Returns
        -------
        Trace
            This trace.
        """
        defaults: dict[str, Any] = {"tolerance": 0, "max_epochs": MAX_EPOCHS, "callback": self}
        keywords = defaults | keywords
        with warnings.catch_warnings(action="ignore", category=SolutionWarning):
            solve(problem.matrix, y, blocks=problem.groups, **keywords)
        return self

    @property
    def frame(self) -> pd.DataFrame:
        """The rows as a table."""
        return pd.DataFrame(self.rows, columns=Check._fields)


def race(side: int, epsilon: float, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Run CGLS and every entrant on the scan, at one noise level.

    Parameters
    ----------
    side : int
        The image has `side` × `side` pixels.
    epsilon : float
        The noise level.
    seed : int
        The noise seed.

    Returns
    -------
    curves : DataFrame
        The epoch, seconds and error of each method at each check. A row that is marked `stop` is
        from a separate run, which `solve` ended by itself. The method "default" is `solve` without
        any keyword.
    images : dict of str to array
        The true image, CGLS's best iterate, and the answer of each run that `solve` ended.
    """
    problem = scanner(side)
    truth = problem.solution
    y = measured(problem.matrix, truth, epsilon, generator("imaging", "noise", seed))

    # Load the compiled code before any timing, since a user pays for that once per process.
    Trace(truth).follow(problem, y, max_epochs=1)

    traces = {"cgls": Trace(truth).follow_cgls(problem, y)}
    for name, keywords in ENTRANTS.items():
        traces[name] = Trace(truth).follow(problem, y, **keywords)
    frames = [trace.frame.assign(method=name, stop=False) for name, trace in traces.items()]
    images = {"truth": truth, "cgls": traces["cgls"].best}

    stopped_runs = {name: ENTRANTS[name] | {"blocks": problem.groups} for name in STOPPED}
    stopped_runs["default"] = {}
    for name, keywords in stopped_runs.items():
        start = perf_counter()
        solution = solve(problem.matrix, y, **keywords)
        seconds = perf_counter() - start

        stop = Check(solution.epochs, seconds, error(solution.x, truth))
        frames.append(pd.DataFrame([stop]).assign(method=name, stop=True))
        images[name] = solution.x

    return pd.concat(frames).assign(epsilon=epsilon), images


def standings(curves: pd.DataFrame) -> pd.DataFrame:
    """Sum up the curves of `race`, with a row for each noise level and method.

    The row has the method's least error, its first check that is `NEAR` the least error of CGLS,
    and its own stop. The entries are NaN for a method that has no such check or stop.
    """
    keys = ["epsilon", "method"]
    checks = curves[~curves.stop]
    stops = curves[curves.stop].set_index(keys)

    least_of_cgls = checks[checks.method == "cgls"].groupby("epsilon").error.min()
    is_near = checks.error <= checks.epsilon.map(NEAR * least_of_cgls)
    first_near = checks[is_near].drop_duplicates(keys).set_index(keys)

    columns = [
        checks.groupby(keys).error.min().rename("least_error"),
        first_near[["epoch", "seconds"]].add_prefix("near_"),
        stops[["error", "epoch", "seconds"]].add_prefix("stop_"),
    ]
    rows_in_order = curves[keys].drop_duplicates()
    return rows_in_order.join(pd.concat(columns, axis=1), on=keys)
