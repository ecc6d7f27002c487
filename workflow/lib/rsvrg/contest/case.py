"""One right-hand side, solved by any method at any level of knowledge."""

from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.contest.clock import Clock
from rsvrg.contest.entrants import BEST, DATA, DELTA
from rsvrg.errors import InputError
from rsvrg.methods import Method, is_user_defined, load_method
from rsvrg.methods.tikhonov import filter_gains
from rsvrg.methods.tsvd import Tsvd

PAST_BEST = 3  # a run that fits the data ends once its error is this many times its least
TUNING_FACTORS, TUNING_LOOPS, TUNING_EPOCHS = (0.1, 0.3, 1.0), (0.1, 2), 300  # of f; M/n
COLUMNS = ["epoch", "seconds", "error"]


@dataclass
class Case:
    clock: Clock
    y: Array
    truth: Array
    delta: float
    step_factor: float
    seed: int
    max_epochs: int
    tolerance: float  # how near its limit rSVRG stops

    def __post_init__(self) -> None:
        self._paths: dict[tuple[int, float], tuple[pd.DataFrame, str]] = {}
        self._limit = cache(self._truncated_svd)

    def result(self, method: Method, knowledge: str, svd: str) -> pd.DataFrame:
        try:
            if svd == "none":
                frame, stop, reason = self._stopped(method, knowledge)
            else:
                frame, reason = self._spectral(method, knowledge, svd)
                stop = frame.index[-1]
            failure = ""
        except InputError as error:  # one entrant must not lose the others their page
            frame, stop = pd.DataFrame(np.nan, [0], COLUMNS), 0
            reason, failure = "failed", str(error)
        marks = {"stop": frame.index == stop, "reason": reason, "failure": failure}
        return frame[COLUMNS].assign(**marks, uses_true_solution=knowledge == BEST)

    def tuned_svrg(self) -> Method:
        """The step and inner loop that reach the smallest error on this right-hand side."""
        candidates = [
            load_method("svrg", {"step_factor": share * self.step_factor, "inner_steps": inner})
            for share in TUNING_FACTORS
            for inner in (max(1, int(loop * len(self.y))) for loop in TUNING_LOOPS)
        ]
        errors = [self._path(one, self.delta, TUNING_EPOCHS)[0].error.min() for one in candidates]
        return candidates[np.argmin(errors)]

    def _error(self, x: Array) -> float:
        return float(norm(x - self.truth) / norm(self.truth))

    def _keywords(self, method: Method) -> dict[str, Any]:
        return {"seed": self.seed, "step_factor": method.inherited_step_factor(self.step_factor)}

    @cached_property
    def _estimate(self) -> tuple[float, float]:
        """δ from the data, and the seconds that it takes."""
        solution, seconds = self.clock.solve(self.y, Tsvd(), svd="randomized")
        return solution.noise_level, seconds

    def _stopped(self, method: Method, knowledge: str) -> tuple[pd.DataFrame, int, str]:
        """An iterative method's path, its stop and the reason. Built-in ones run only once."""
        delta, set_up = self._estimate if knowledge == DATA else (self.delta, 0.0)
        key = id(method), delta if is_user_defined(type(method)) else self.delta
        if key not in self._paths:
            self._paths[key] = self._path(method, key[1], min(self.max_epochs, method.study_epochs))
        path, reason = self._paths[key]
        path = path.assign(seconds=path.seconds + set_up)
        if knowledge == BEST:
            stop = path.error.idxmin()
            cut_short = reason == "diverged" or stop == path.index[-1]
            return path, stop, reason if cut_short else "minimum"
        if len(fits := path.index[path.residual <= method.discrepancy_factor * delta]):
            return path.loc[: fits[0]], fits[0], "discrepancy"
        return path, path.index[-1], reason

    def _path(self, method: Method, delta: float, epochs: float) -> tuple[pd.DataFrame, str]:
        rows: list[tuple[float, float, float, float]] = []
        fitted = method.discrepancy_factor * min(self.delta, self._estimate[0])
        least_error = least_residual = np.inf

        def watch(epoch: float, seconds: float, x: Array) -> bool:
            nonlocal least_error, least_residual
            error, residual = self._error(x), float(norm(self.clock.matrix @ x - self.y))
            rows.append((epoch, seconds, error, residual))
            least_error, least_residual = min(least_error, error), min(least_residual, residual)
            return bool(least_residual <= fitted and error > PAST_BEST * least_error)

        endless = copy(method)
        endless.discrepancy_factor = 0.0
        options: dict[str, Any] = {"noise_level": delta, "max_epochs": epochs, "tolerance": 0.0}
        solution, _ = self.clock.solve(self.y, endless, watch, **options, **self._keywords(method))
        path = pd.DataFrame(rows or [(0.0, 0.0, 1.0, np.inf)], columns=[*COLUMNS, "residual"])
        return path, solution.reason

    def _spectral(self, method: Method, knowledge: str, svd: str) -> tuple[pd.DataFrame, str]:
        """The path and the reason of a method that uses the SVD.

        One that iterates towards the truncated SVD is charged that solution's time, plus its
        iterations. So noise in the timing cannot make it the quicker of the two.
        """
        if type(method) is Tsvd:
            return self._limit(knowledge, svd)
        rows: list[tuple[float, float, float]] = []

        def watch(epoch: float, seconds: float, x: Array) -> None:
            rows.append((epoch, seconds, self._error(x)))

        options = self._choice(method, knowledge, svd) | self._keywords(method)
        options |= {"max_epochs": self.max_epochs, "tolerance": self.tolerance}
        solution, seconds = self.clock.solve(self.y, method, watch, **options)
        frame = pd.DataFrame(rows or [(0.0, seconds, self._error(solution.x))], columns=COLUMNS)
        if rows and method.truncated:
            frame["seconds"] += self._limit(knowledge, svd)[0].seconds[0] - frame.seconds[0]
        return frame, solution.reason

    def _truncated_svd(self, knowledge: str, svd: str) -> tuple[pd.DataFrame, str]:
        solution, seconds = self.clock.solve(self.y, Tsvd(), **self._choice(Tsvd(), knowledge, svd))
        row = 0.0, seconds, self._error(solution.x)
        return pd.DataFrame([row], columns=COLUMNS), solution.reason

    def _choice(self, method: Method, knowledge: str, svd: str) -> dict[str, Any]:
        """The keywords that choose J or λ."""
        if knowledge == DATA:
            return {"svd": svd}
        known, spectrum = {"svd": svd, "noise_level": self.delta}, self.clock.spectrum
        if knowledge == DELTA:
            return known | ({"truncation": "discrepancy"} if method.truncated else {})
        if method.truncated:
            errors = spectrum.truncation_errors(self.y, self.truth)
            return known | {"truncation": int(errors.argmin()) + 1}
        strengths = spectrum.values[0] * np.logspace(-6, 0, 121)
        found = filter_gains(spectrum, strengths) * (spectrum.left.T @ self.y)[:, None]
        distances = norm(found - (spectrum.right.T @ self.truth)[:, None], axis=0)
        return known | {"strength": float(strengths[distances.argmin()])}
