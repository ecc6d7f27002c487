"""Repeat a part of the study in memory, on other noise or with other steps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.settings import Config
from rsvrg.study.cells import Cells, draw_noise
from rsvrg.study.levels import landweber_stars
from rsvrg.study.outcome import DIVERGED, EPOCH_LIMIT, Outcome, outcome
from rsvrg.study.runs import Plan, run
from rsvrg.study.system import System

MARGIN = 2  # a run must last this many times its k*, unless it has reached max_epochs
SHORTEST = 1000  # epochs; recording the errors is most of the cost of anything shorter


@dataclass(frozen=True)
class Experiment:
    problem: str
    system: System
    config: Config

    @classmethod
    def of(cls, problem: str, problem_file: str, svd_file: str, config: dict) -> "Experiment":
        return cls(problem, System(problem_file, svd_file), Config.from_dict(config))

    def cells(self, nu: list[float], epsilon: list[float], purpose: str, draws: range) -> Cells:
        """Cells on noise of their own, independent of the study's and of other purposes'."""
        n, seed = len(self.system.spectrum.left), self.config.own_seed
        noise = np.column_stack([draw_noise(self.problem, n, seed, purpose, d) for d in draws])
        return self.system.cells(nu, epsilon, noise)

    def repeated(
        self,
        plan: Plan,
        cells: Cells,
        runs: int,
        levels: Integers | None = None,
        targets: Array | None = None,
    ) -> Outcome:
        plans = (replace(plan, stream=(*plan.stream, seed)) for seed in range(runs))
        results = (run(one, self.system, cells, levels) for one in plans)
        return outcome(plan.method.stop, results, targets)

    def minima(self, plan: Plan, cells: Cells, runs: int, expected: Array) -> pd.DataFrame:
        """Each cell's e*, k*, status and horizon, on runs that go well past the minimum.

        `expected` guesses each k*. Cells that need a longer horizon than most run again alone.
        """
        found = pd.DataFrame({"e_star": np.nan, "k_star": expected, "status": "", "horizon": 0.0})
        pending, latest = np.arange(len(cells)), np.quantile(expected, 0.8)
        while len(pending):
            horizon = max(SHORTEST, np.ceil(1.5 * MARGIN * latest))
            if 3 * horizon > self.config.max_epochs:  # a second try would cost more
                horizon = self.config.max_epochs
            result = self.repeated(replace(plan, max_epochs=horizon), cells.select(pending), runs)
            for name in ("e_star", "k_star", "status"):
                found.loc[pending, name] = getattr(result, name)
            found.loc[pending, "horizon"] = horizon
            k_star = np.where(result.status == EPOCH_LIMIT, horizon, result.k_star)
            k_star = np.maximum(k_star, expected[pending])
            short = (MARGIN * k_star > horizon) & (result.status != DIVERGED)
            pending, latest = pending[short & (horizon < self.config.max_epochs)], k_star.max()
        return found

    def landweber(self, cells: Cells) -> tuple[Array, Integers]:
        return landweber_stars(self.system.spectrum, cells, self.config.max_epochs)
