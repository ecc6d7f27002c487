"""Put each published value that the replay does not give into a class, such as a misprint.

The replay is our run on the authors' random numbers. The classes and their tests are our own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsvrg.concurrency import cached_property
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.methods import load_method
from rsvrg.methods.svrg import epoch_steps
from rsvrg.pipeline.frames import CELL
from rsvrg.study.digits import KEY, digits, prints_as
from rsvrg.study.outcome import Outcome, outcome, plateau_targets, three_digits
from rsvrg.study.parts import plans
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.system import System
from rsvrg.verdict.experiment import Experiment

MISPRINT = "misprint"
OUT_OF_REACH = "out of reach"
OTHER_RUN = "another run"
THE_LIMIT = "the limit"
NEIGHBOUR = "neighbouring record"
ROUNDING = "rounding"
UNEXPLAINED = "unexplained"
# The classes in the order of the page, each with the words that follow its count there.
CLASSES = {
    MISPRINT: "misprinted",
    OUT_OF_REACH: "out of reach of any run",
    OTHER_RUN: "from another run",
    THE_LIMIT: "equal to lim e",
    NEIGHBOUR: "from a neighbouring record",
    ROUNDING: "rounded differently",
    UNEXPLAINED: "unexplained",
}

NEIGHBOURHOOD = 10  # a record of the error this many records from our stop is still a neighbour
MAX_TRUNCATION = 30  # the largest J that is tried

# For each method, the ν, ε and run length in steps of each replayed cell.
Lengths = Mapping[str, Sequence[Sequence[float]]]


class Finding(NamedTuple):
    """The class of a value that differs, and the evidence for that class."""

    kind: str
    evidence: str


def errata(
    experiment: Experiment, published: pd.DataFrame, summary: pd.DataFrame, lengths: Lengths
) -> pd.DataFrame:
    """Classify each published value of one problem that differs from ours.

    Parameters
    ----------
    experiment : Experiment
        The problem.
    published : DataFrame
        The paper's tables, as the text that it prints.
    summary : DataFrame
        The summary of a study that replays the authors' runs.
    lengths : Lengths
        The lengths of those runs.

    Returns
    -------
    DataFrame
        A row for each value that differs, with its class in `kind` and the `evidence`.
    """
    summary = summary[summary.problem == experiment.problem]
    entry_key = [*CELL, "method"]
    ours = summary.set_index(entry_key)

    rows = []
    for key, values in digits(published, summary).groupby(entry_key, sort=False):
        if values.matches.all():
            continue
        _, nu, epsilon, method = key
        entry = _Entry(
            experiment=experiment,
            nu=nu,
            epsilon=epsilon,
            method=method,
            values=values.set_index("quantity"),
            summary_row=ours.loc[key],
            lengths=lengths,
        )
        for value in values[~values.matches].to_dict("records"):
            finding = entry.classify(value["quantity"])
            rows.append({**value, "kind": finding.kind, "evidence": finding.evidence})
    return pd.DataFrame(rows, columns=[*KEY, "published", "ours", "kind", "evidence"])


def steps_per_epoch(method: str, n: int) -> float:
    """Count the steps in an epoch of one of the methods in the paper's tables, on n rows."""
    if method == "landweber":
        return 1
    if method == "sgd":
        return n
    return epoch_steps(n, n)


@dataclass
class _Entry:
    """What the paper's tables print for one method in one cell."""

    experiment: Experiment
    nu: float
    epsilon: float
    method: str
    values: pd.DataFrame  # the columns published, ours and matches, indexed by quantity
    summary_row: Any
    lengths: Lengths

    def __post_init__(self) -> None:
        self.cell = self.experiment.system.cells([self.nu], [self.epsilon])
        self.printed = self.values.published.astype(float)
        spectrum = self.experiment.system.spectrum.head(MAX_TRUNCATION)
        # The entry J - 1 is the error of the limit for the truncation level J.
        self.limit_errors = spectrum.truncation_errors(self.cell.data, self.cell.truth)[:, 0]
        self.truncations = range(1, len(self.limit_errors) + 1)

    def classify(self, quantity: str) -> Finding:
        """Explain why the printed value of this quantity differs from ours."""
        same_stop = self.values.matches["k_star"]
        if quantity != "e_limit" and not same_stop:
            return self._classify_at_other_stop(quantity)

        printed = self.printed[quantity]
        last_place = 10 ** (math.floor(math.log10(printed)) - 2)
        gap = abs(self.values.ours[quantity] - printed) / last_place
        if gap < 1:
            return Finding(ROUNDING, f"off by {gap:.2f} in the last printed place")

        if quantity == "e_limit":
            for J, error in enumerate(self.limit_errors, start=1):
                if prints_as(error, printed, quantity):
                    return Finding(OTHER_RUN, f"the limit for J = {J}")

        if same_stop:
            return Finding(MISPRINT, "k* agrees")
        return Finding(UNEXPLAINED, "no J gives it")

    def _classify_at_other_stop(self, quantity: str) -> Finding:
        """Explain e* or k*, where the printed k* is not ours."""
        finding = self._other_stop
        no_run_fits = finding.kind in (OUT_OF_REACH, UNEXPLAINED)
        is_the_limit = three_digits(self.summary_row.e_limit) == self.printed[quantity]
        if quantity == "e_star" and no_run_fits and is_the_limit:
            return Finding(THE_LIMIT, "the printed e* is lim e")
        return finding

    @cached_property
    def _other_stop(self) -> Finding:
        """The simplest explanation that fits a printed k* that is not ours."""
        printed_stop = self.printed["k_star"]
        replay = self._replayed(None)
        epochs = replay.epochs[0]
        errors = replay.error[0]

        their_record = np.abs(epochs - printed_stop).argmin()
        our_record = np.abs(epochs - self.summary_row.k_star).argmin()
        offset = their_record - our_record
        if abs(offset) <= NEIGHBOURHOOD and self._fits(errors[their_record], epochs[their_record]):
            records = "records" if abs(offset) > 1 else "record"
            direction = "later" if offset > 0 else "earlier"
            return Finding(NEIGHBOUR, f"{abs(offset)} {records} {direction}, with the printed e*")

        for J in self.truncations:
            truncated = self._replayed(J)
            if self._fits(truncated.e_star[0], truncated.k_star[0]):
                return Finding(OTHER_RUN, f"e* and k* of a run on the matrix truncated at J = {J}")

        bias = self._least_bias(printed_stop)
        if three_digits(bias) > self.printed["e_star"]:
            evidence = f"at the printed k* the error is at least {bias:.3g}, on each truncation"
            return Finding(OUT_OF_REACH, evidence)
        return Finding(UNEXPLAINED, f"the error at the printed k* is {errors[their_record]:.3g}")

    def _fits(self, e_star: float, k_star: float) -> bool:
        """Whether both values round to the printed ones."""
        same_error = prints_as(e_star, self.printed["e_star"], "e_star")
        same_stop = prints_as(k_star, self.printed["k_star"], "k_star")
        return same_error and same_stop

    def _least_bias(self, k_star: float) -> float:
        """Find the least error of the mean iterate at k*, on the whole matrix or a truncation.

        No run's expected error is below it, whatever its random numbers.
        """
        spectrum = self.experiment.system.spectrum
        steps = round(k_star * steps_per_epoch(self.method, len(spectrum.left)))
        candidates = [spectrum.head(J) for J in self.truncations]
        candidates.append(spectrum)

        truth = self.cell.truth
        errors = [np.linalg.norm(self._mean_iterate(kept, steps) - truth) for kept in candidates]
        return float(min(errors) / np.linalg.norm(truth))

    def _mean_iterate(self, kept: Spectrum, steps: int) -> np.ndarray:
        """Compute the mean over all runs of the iterate on these triplets, in closed form."""
        if self.method == "landweber":
            step_share = 1.0
        else:
            # A stochastic step moves the mean as this share of a Landweber step would.
            n = len(kept.left)
            L = squared_row_norms(kept.left * kept.values).max()
            step_share = self.experiment.settings.step_factor * kept.values[0] ** 2 / (n * L)
        filter_factors = kept.landweber_filter(steps, step_share)
        return kept.right @ (filter_factors * kept.rotated().solve(self.cell.data))

    def _replayed(self, J: int | None) -> Outcome:
        """Repeat the authors' runs on the matrix truncated at J, or without J as the study does."""
        experiment = self.experiment
        method = load_method(self.method)
        system = experiment.system
        truncation = None
        targets = None
        if method.truncated:
            if J is None:
                truncation = np.array([int(self.summary_row.truncation)])
                e_limit = self.summary_row.e_limit
            else:
                truncation = np.array([J])
                e_limit = self.limit_errors[J - 1]
            landweber_error, _ = experiment.landweber(self.cell)
            targets = plateau_targets(landweber_error, np.array([e_limit]), as_printed=True)
        elif J is not None:
            system = System.holding(system.matrix, system.spectrum.head(J))

        # The runs go well past the printed stop. The study's own runs go past our stop too.
        last_stop = self.printed["k_star"]
        if J is None:
            last_stop = max(last_stop, self.summary_row.k_star)
        horizon = min(experiment.config.max_epochs, 2 * last_stop + 10)
        run_count = experiment.config.runs if method.stochastic else 1
        runs = []
        for seed in range(run_count):
            plan = Plan(
                method=method,
                stream=(experiment.problem, self.method, seed),
                max_epochs=horizon,
                step_factor=experiment.settings.step_factor,
            )
            # A single cell has a single plan.
            [(_, plan)] = plans(plan, seed, self.cell, self.lengths.get(self.method, ()))
            runs.append(run(plan, system, self.cell, truncation))
        return outcome(method.stop, runs, targets)
