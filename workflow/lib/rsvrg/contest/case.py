"""One right-hand side, which any method can solve at any level of knowledge."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.linalg import norm

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.contest.clock import Clock
from rsvrg.contest.entrants import BEST, DATA, DELTA
from rsvrg.discrepancy import Discrepancy
from rsvrg.errors import InputError
from rsvrg.methods import Method, is_user_defined, load_method
from rsvrg.methods.tikhonov import filter_gains
from rsvrg.methods.tsvd import Tsvd, is_truncated_svd
from rsvrg.study.ending import is_out_of_patience

PAST_BEST = 3  # A run that has fitted the data ends once its error is this many times its least.
RELATIVE_STRENGTHS = np.logspace(-6, 0, 121)  # The values of λ/σ₁ among which the best is sought.

# The tuned SVRG is the best combination of these, each of which runs for TUNING_EPOCHS.
TUNING_FACTORS = (0.1, 0.3, 1.0)  # multiples of the problem's step factor f
TUNING_LOOPS = (0.1, 2)  # M/n, the length of the inner loop over the number of rows
TUNING_EPOCHS = 300

COLUMNS = ["epoch", "seconds", "error"]


@dataclass(frozen=True)
class _Run:
    """The record of one solve."""

    checks: pd.DataFrame  # COLUMNS and perhaps "residual", with a row for each iterate seen
    reason: str  # why the run stops
    stop: int  # the row at which it stops

    @classmethod
    def to_last_check(cls, checks: pd.DataFrame, reason: str) -> "_Run":
        return cls(checks, reason, stop=checks.index[-1])


@dataclass
class Case:
    """One noisy right-hand side of a problem, with the settings that all methods share on it."""

    clock: Clock  # It holds the matrix.
    y: Array
    truth: Array
    delta: float  # the true norm of the noise
    step_factor: float  # the problem's f
    seed: int  # of the random rows
    max_epochs: int
    tolerance: float  # rSVRG stops within this relative distance of its limit.

    # Runs that several results share: by the method and δ, and by the knowledge and the SVD.
    _long_runs: dict[tuple[int, float], _Run] = field(default_factory=dict, init=False)
    _tsvd_runs: dict[tuple[str, str], _Run] = field(default_factory=dict, init=False)

    def result(self, method: Method, knowledge: str, svd: str) -> pd.DataFrame:
        """Solve this case with one method.

        Parameters
        ----------
        method : Method
            The entrant.
        knowledge : {"data", "delta", "best"}
            What it may use to choose its J, λ or stop.
        svd : {"exact", "randomized", "none"}
            The SVD that it gets. It is "none" for a method that iterates on A itself.

        Returns
        -------
        DataFrame
            The epoch, seconds and error of each checked iterate. The column `stop` marks the row
            that is the method's answer, and `reason` says why. If `solve` refuses the method,
            there is one row without numbers, whose `failure` holds the message.
        """
        failure = ""
        try:
            if svd == "none":
                run = self._run_without_svd(method, knowledge)
            else:
                run = self._run_with_svd(method, knowledge, svd)
        except InputError as error:
            # The page must still be written for the other entrants.
            no_numbers = pd.DataFrame(np.nan, index=[0], columns=COLUMNS)
            run = _Run.to_last_check(no_numbers, "failed")
            failure = str(error)

        return run.checks[COLUMNS].assign(
            stop=run.checks.index == run.stop,
            reason=run.reason,
            failure=failure,
            uses_true_solution=knowledge == BEST,
        )

    def tuned_svrg(self) -> Method:
        """Return SVRG with the step and inner loop that reach the smallest error on this case."""
        candidates = []
        for multiple in TUNING_FACTORS:
            for loop_length in TUNING_LOOPS:
                parameters = {
                    "step_factor": multiple * self.step_factor,
                    "inner_steps": max(1, int(loop_length * len(self.y))),
                }
                candidates.append(load_method("svrg", parameters))

        runs = [self._run_past_best(svrg, self.delta, TUNING_EPOCHS) for svrg in candidates]
        least_errors = [run.checks.error.min() for run in runs]
        return candidates[np.argmin(least_errors)]

    def _run_without_svd(self, method: Method, knowledge: str) -> _Run:
        """Run an iterative method past its best, and find its stop afterwards."""
        if knowledge == DATA:
            delta, set_up_seconds = self._noise_estimate
        else:
            delta = self.delta
            set_up_seconds = 0.0

        run = self._long_run(method, delta)
        checks = run.checks.assign(seconds=run.checks.seconds + set_up_seconds)
        run = replace(run, checks=checks)

        if knowledge == BEST:
            return _stop_at_least_error(run)
        return _stop_by_discrepancy(run, Discrepancy(delta, method.discrepancy_factor))

    @cached_property
    def _noise_estimate(self) -> tuple[float, float]:
        """δ as `solve` estimates it from the data, and the seconds that this takes."""
        solution, seconds = self.clock.solve(self.y, Tsvd(), svd="randomized")
        return solution.noise_level, seconds

    def _long_run(self, method: Method, delta: float) -> _Run:
        """Run a method past its best, unless an earlier run can serve."""
        # The iterates of a built-in method do not depend on δ, so one run serves every level of
        # knowledge. A user's method may read δ, and so it runs once for each value.
        if not is_user_defined(type(method)):
            delta = self.delta

        key = (id(method), delta)
        if key not in self._long_runs:
            epochs = min(self.max_epochs, method.study_epochs)
            self._long_runs[key] = self._run_past_best(method, delta, epochs)
        return self._long_runs[key]

    def _run_past_best(self, method: Method, delta: float, max_epochs: float) -> _Run:
        """Run a method with its own stop turned off, until it has passed every stop we may need."""
        estimated_delta, _ = self._noise_estimate
        strictest = Discrepancy(min(self.delta, estimated_delta), method.discrepancy_factor)
        rows: list[tuple[float, float, float, float]] = []
        least_error = np.inf
        least_residual = np.inf

        def record(epoch: float, seconds: float, x: Array) -> bool:
            nonlocal least_error, least_residual
            error = self._error(x)
            residual = float(norm(self.clock.matrix @ x - self.y))
            rows.append((epoch, seconds, error, residual))

            least_error = min(least_error, error)
            least_residual = min(least_residual, residual)
            if not strictest.is_met(least_residual):
                return False
            return error > PAST_BEST * least_error or _has_lost_patience(method, rows)

        never_stopping = _as_solve_takes_it(method)
        never_stopping.discrepancy_factor = 0.0
        solution, _ = self.clock.solve(
            self.y,
            never_stopping,
            record,
            noise_level=delta,
            max_epochs=max_epochs,
            tolerance=0.0,
            seed=self.seed,
            step_factor=method.inherited_step_factor(self.step_factor),
        )

        if not rows:
            # The method overflowed before its first check. It stands at x = 0, whose error is 1.
            rows.append((0.0, 0.0, 1.0, np.inf))
        checks = pd.DataFrame(rows, columns=[*COLUMNS, "residual"])
        return _Run.to_last_check(checks, solution.reason)

    def _run_with_svd(self, method: Method, knowledge: str, svd: str) -> _Run:
        """Run a truncated or a direct method to its own stop."""
        if is_truncated_svd(method):
            return self._tsvd_run(knowledge, svd)

        rows: list[tuple[float, float, float]] = []

        def record(epoch: float, seconds: float, x: Array) -> None:
            rows.append((epoch, seconds, self._error(x)))

        solution, seconds = self.clock.solve(
            self.y,
            _as_solve_takes_it(method),
            record,
            svd=svd,
            max_epochs=self.max_epochs,
            tolerance=self.tolerance,
            seed=self.seed,
            step_factor=method.inherited_step_factor(self.step_factor),
            **self._regularization(method, knowledge),
        )
        if not rows:
            return self._direct_run(solution.x, seconds, solution.reason)

        checks = pd.DataFrame(rows, columns=COLUMNS)
        if method.truncated:
            # This method iterates towards the TSVD solution. We charge it the time of that
            # solution plus its iterations, so that noise in the timing cannot make it the quicker.
            tsvd_seconds = self._tsvd_run(knowledge, svd).checks.seconds[0]
            checks["seconds"] += tsvd_seconds - checks.seconds[0]
        return _Run.to_last_check(checks, solution.reason)

    def _tsvd_run(self, knowledge: str, svd: str) -> _Run:
        """Time the truncated SVD once for each level of knowledge and each kind of SVD."""
        key = (knowledge, svd)
        if key not in self._tsvd_runs:
            keywords = self._regularization(Tsvd(), knowledge)
            solution, seconds = self.clock.solve(self.y, Tsvd(), svd=svd, **keywords)
            self._tsvd_runs[key] = self._direct_run(solution.x, seconds, solution.reason)
        return self._tsvd_runs[key]

    def _direct_run(self, x: Array, seconds: float, reason: str) -> _Run:
        """The record of a solve without iterates: a single row, at epoch 0."""
        checks = pd.DataFrame([(0.0, seconds, self._error(x))], columns=COLUMNS)
        return _Run.to_last_check(checks, reason)

    def _regularization(self, method: Method, knowledge: str) -> dict[str, Any]:
        """The keywords of `solve` that choose J or λ at this level of knowledge."""
        if knowledge == DATA:
            return {}

        keywords: dict[str, Any] = {"noise_level": self.delta}
        if knowledge == DELTA:
            # Given δ, Tikhonov's method uses the discrepancy principle without being asked.
            if method.truncated:
                keywords["truncation"] = "discrepancy"
        elif method.truncated:
            keywords["truncation"] = self._best_truncation()
        else:
            keywords["strength"] = self._best_strength()
        return keywords

    def _best_truncation(self) -> int:
        """The J with the smallest error."""
        errors = self.clock.spectrum.truncation_errors(self.y, self.truth)
        return int(errors.argmin()) + 1

    def _best_strength(self) -> float:
        """Tikhonov's λ with the smallest error, measured in the right singular basis."""
        spectrum = self.clock.spectrum
        strengths = spectrum.values[0] * RELATIVE_STRENGTHS
        solutions = filter_gains(spectrum, strengths) * (spectrum.left.T @ self.y)[:, None]
        truth = spectrum.right.T @ self.truth
        errors = norm(solutions - truth[:, None], axis=0)
        return float(strengths[errors.argmin()])

    def _error(self, x: Array) -> float:
        return float(norm(x - self.truth) / norm(self.truth))


def _has_lost_patience(method: Method, rows: Sequence[Sequence[float]]) -> bool:
    """Whether the method's setting `patience` ends a run at the last of these checks."""
    patience = method.patience_factor or math.inf
    if math.isinf(patience):
        return False
    epochs, _, errors, _ = np.transpose(rows)
    return bool(is_out_of_patience(patience, epochs, errors[:, None] ** 2)[-1, 0])


def _as_solve_takes_it(method: Method) -> Method:
    """A copy without the settings `patience` and `stop`, which only a study can serve."""
    changed = copy(method)
    changed.patience_factor = None
    changed.stop_is_set = False
    return changed


def _stop_at_least_error(run: _Run) -> _Run:
    """Stop at the smallest error, and keep the later checks for the figures."""
    best_row = run.checks.error.idxmin()
    is_cut_short = run.reason == "diverged" or best_row == run.checks.index[-1]
    reason = run.reason if is_cut_short else "minimum"
    return _Run(run.checks, reason, stop=best_row)


def _stop_by_discrepancy(run: _Run, discrepancy: Discrepancy) -> _Run:
    """End the run at the first check that fits the data. If none does, leave it as it is."""
    first_fit = discrepancy.first_met(run.checks.residual.to_numpy())
    if first_fit == len(run.checks):
        return run
    return _Run.to_last_check(run.checks.iloc[: first_fit + 1], "discrepancy")
