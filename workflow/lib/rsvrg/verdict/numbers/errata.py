"""The published values that the replay does not give, each classed by computation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.config.paper import PROTOCOL, shared
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps
from rsvrg.recover.levels import recover_levels
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import KEY, digits, prints_as
from rsvrg.study.outcome import Outcome, outcome, plateau_targets, three_digits
from rsvrg.study.parts import plans
from rsvrg.study.runs import Plan, run
from rsvrg.study.system import System
from rsvrg.verdict.experiment import Experiment

CLASSES = {  # each with the words that follow its count
    "misprint": "misprinted",
    "out of reach": "out of reach of any run",
    "another run": "from another run",
    "the limit": "equal to lim e",
    "neighbouring record": "from a neighbouring record",
    "rounding": "rounded differently",
    "unexplained": "unexplained",
}
MISPRINT, OUT_OF_REACH, OTHER_RUN, LIMIT, NEIGHBOUR, ROUNDING, UNEXPLAINED = CLASSES
NEAR, MOST_KEPT = 10, 30  # records that count as neighbours; the largest J that is tried
Lengths = Mapping[str, Sequence[Sequence[float]]]  # by method: ν, ε and steps
Finding = tuple[str, str]  # the class, and its evidence


def errata(
    experiment: Experiment, published: pd.DataFrame, summary: pd.DataFrame, lengths: Lengths
) -> pd.DataFrame:
    """Class each value that differs. `published` holds the text that the paper prints."""
    summary = summary[summary.problem == experiment.problem]
    table, rows = digits(published, summary), []
    for (_, nu, epsilon, method), values in table.groupby(KEY[:-1], sort=False):
        if not values.matches.all():
            row = summary.set_index(KEY[:-1]).loc[experiment.problem, nu, epsilon, method]
            by_quantity = values.set_index("quantity")
            entry = _Entry(experiment, nu, epsilon, method, by_quantity, row, lengths)
            for value in values[~values.matches].to_dict("records"):
                kind, evidence = entry.classed(value["quantity"])
                rows.append(value | {"kind": kind, "evidence": evidence})
    return pd.DataFrame(rows, columns=[*KEY, "published", "ours", "kind", "evidence"])


@dataclass
class _Entry:
    """One method in one cell."""

    experiment: Experiment
    nu: float
    epsilon: float
    method: str
    values: pd.DataFrame  # by quantity: published, ours, matches
    row: Any  # of the summary
    lengths: Lengths
    other_stop: Finding | None = None

    def __post_init__(self) -> None:
        self.cells = self.experiment.system.cells([self.nu], [self.epsilon])
        self.printed = self.values.published.astype(float)
        spectrum = self.experiment.system.spectrum.head(MOST_KEPT)
        self.limits = spectrum.truncation_errors(self.cells.data, self.cells.truth)[:, 0]

    def classed(self, quantity: str) -> Finding:
        same_stop, printed = self.values.matches["k_star"], self.printed[quantity]
        if quantity != "e_limit" and not same_stop:
            self.other_stop = self.other_stop or next(self._explanations())
            is_limit = quantity == "e_star" and three_digits(self.row.e_limit) == printed
            if is_limit and self.other_stop[0] in (OUT_OF_REACH, UNEXPLAINED):
                return LIMIT, "the printed e* is lim e"
            return self.other_stop
        last_place = 10 ** (math.floor(math.log10(printed)) - 2)
        if (gap := abs(self.values.ours[quantity] - printed) / last_place) < 1:
            return ROUNDING, f"off by {gap:.2f} in the last printed place"
        for J, limit in enumerate(self.limits if quantity == "e_limit" else (), start=1):
            if prints_as(limit, printed, quantity):
                return OTHER_RUN, f"the limit for J = {J}"
        return (MISPRINT, "k* agrees") if same_stop else (UNEXPLAINED, "no J gives it")

    def _explanations(self) -> Iterator[Finding]:
        """Yield the explanations that fit a k* that differs, the simplest first."""
        ours, k_star = self._replayed(None), self.printed["k_star"]
        there = np.abs(ours.epochs[0] - k_star).argmin()
        apart = there - np.abs(ours.epochs[0] - self.row.k_star).argmin()
        if abs(apart) <= NEAR and self._fits(ours.error[0, there], ours.epochs[0, there]):
            records = f"{abs(apart)} record{'s' * int(abs(apart) > 1)}"
            yield NEIGHBOUR, f"{records} {'later' if apart > 0 else 'earlier'}, with the printed e*"
        for J in range(1, len(self.limits) + 1):
            other = self._replayed(J)
            if self._fits(other.e_star[0], other.k_star[0]):
                yield OTHER_RUN, f"e* and k* of a run on the matrix truncated at J = {J}"
        if three_digits(least := self._least_bias(k_star)) > self.printed["e_star"]:
            yield (
                OUT_OF_REACH,
                f"at the printed k* the error is at least {least:.3g}, on each truncation",
            )
        yield UNEXPLAINED, f"the error at the printed k* is {ours.error[0, there]:.3g}"

    def _least_bias(self, k_star: float) -> float:
        """The least error of the mean iterate at k*, on the whole matrix or a truncation.

        No run's expected error is below it, whatever its random numbers.
        """
        spectrum, data, errors = self.experiment.system.spectrum, self.cells.data, []
        n, factor = len(data), self.experiment.settings.step_factor
        steps = round(k_star * _steps_per_epoch(self.method, n))
        for kept in [*map(spectrum.head, range(1, len(self.limits) + 1)), spectrum]:
            L = squared_row_norms(kept.left * kept.values).max()
            # A stochastic step moves the mean as this share of a Landweber step would.
            share = factor * kept.values[0] ** 2 / (n * L)
            passed = kept.landweber_filter(steps, 1.0 if self.method == "landweber" else share)
            mean = kept.right @ (passed * kept.rotated().solve(data))
            errors.append(np.linalg.norm(mean - self.cells.truth))
        return float(min(errors) / np.linalg.norm(self.cells.truth))

    def _fits(self, e_star: float, k_star: float) -> bool:
        found = {"e_star": e_star, "k_star": k_star}
        return all(prints_as(value, self.printed[name], name) for name, value in found.items())

    def _replayed(self, J: int | None) -> Outcome:
        """Repeat the authors' runs, on the study's matrix or on its truncation at J."""
        config, system = self.experiment.config, self.experiment.system
        method, levels, targets = load_method(self.method), None, None
        if method.truncated:
            levels = np.array([J or int(self.row.truncation)])
            limit = self.limits[J - 1] if J else self.row.e_limit
            landweber, _ = self.experiment.landweber(self.cells)
            targets = plateau_targets(landweber, np.array([limit]), as_printed=True)
        elif J:
            system = System.holding(system.matrix, system.spectrum.head(J))
        horizon = min(config.max_epochs, 2 * max(self.printed["k_star"], self.row.k_star) + 10)
        factor, runs = self.experiment.settings.step_factor, []
        for seed in range(config.runs if method.stochastic else 1):
            plan = Plan(method, (self.experiment.problem, self.method, seed), horizon, factor)
            ((_, plan),) = plans(plan, seed, self.cells, self.lengths.get(self.method, ()))
            runs.append(run(plan, system, self.cells, levels))
        return outcome(method.stop, runs, targets)


def _steps_per_epoch(method: str, n: int) -> float:
    return {"landweber": 1, "sgd": n}.get(method, epoch_steps(n, n))


def unprinted_settings(
    experiment: Experiment, published: pd.DataFrame, lengths: Lengths, errata: pd.DataFrame
) -> pd.DataFrame:
    """For each ν: the c₁ that gives the printed limits, and the authors' run lengths in epochs.

    Where no run gives the printed k*, the shipped length is only a placeholder, and is left out.
    """
    lost = errata[errata.kind.isin([OUT_OF_REACH, UNEXPLAINED]) & (errata.quantity == "k_star")]
    placeholders = set(zip(lost.method, lost.nu, lost.epsilon, strict=True))
    config, problem = experiment.config, experiment.problem
    table = PublishedTable.of(problem, published, shared(config, "nu"), shared(config, "epsilon"))
    by_nu = recover_levels(table, 1.0).groupby(["problem", "nu"])
    found, n = by_nu.agg({"c1_low": "max", "c1_high": "min"}), len(table.solution)
    rows = [
        (nu, steps / _steps_per_epoch(method, n))
        for method, cells in lengths.items()
        for nu, epsilon, steps in cells
        if (method, nu, epsilon) not in placeholders
    ]
    runs = pd.DataFrame(rows, columns=["nu", "epochs"], dtype=float)
    epochs = runs.groupby("nu").epochs.agg(
        shortest="min", longest="max", past_limit=lambda e: (e > PROTOCOL["max_epochs"]).sum()
    )
    return found.reset_index().join(epochs, on="nu")
