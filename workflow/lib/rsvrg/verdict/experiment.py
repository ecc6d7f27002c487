"""Repeat a part of the study in memory, on other noise or with other steps."""

from dataclasses import dataclass, replace

import numpy as np

from rsvrg.arrays import Array, Integers
from rsvrg.study.cells import Cells, draw_noise
from rsvrg.study.outcome import Outcome, outcome
from rsvrg.study.runs import Plan, run
from rsvrg.study.settings import Config
from rsvrg.study.system import System

MARGIN = 2  # a run must last this many times its k*, unless it has reached max_epochs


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
        n, seed = len(self.system.spectrum.left), self.config.noise_seed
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

    def past_minimum(self, plan: Plan, cells: Cells, runs: int) -> Outcome:
        """Start at the plan's horizon, and lengthen it until every minimum lies well inside."""
        while True:
            plan = replace(plan, max_epochs=min(plan.max_epochs, self.config.max_epochs))
            result = self.repeated(plan, cells, runs)
            inside = (result.k_star > 0) & (MARGIN * result.k_star <= plan.max_epochs)
            done = np.all(inside | (result.status == "diverged"))
            if done or plan.max_epochs == self.config.max_epochs:
                return result
            plan = replace(plan, max_epochs=3 * plan.max_epochs)

    def landweber(self, cells: Cells) -> tuple[Array, Integers]:
        """Landweber's e* and k*, in closed form."""
        spectrum, data, limit = self.system.spectrum, cells.data, self.config.max_epochs
        stops = np.minimum(spectrum.landweber_stops(data, cells.delta, limit), limit)
        x = spectrum.right @ (spectrum.landweber_filter(stops) * spectrum.rotated().solve(data))
        return np.linalg.norm(x - cells.truth, axis=0) / np.linalg.norm(cells.truth, axis=0), stops
