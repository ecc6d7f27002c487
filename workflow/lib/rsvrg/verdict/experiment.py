"""Repeat a part of the study in memory, on other noise or with other steps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.settings import C1, Config, ProblemSettings
from rsvrg.methods.svrg import epoch_steps
from rsvrg.study.cells import Cells, draw_noise
from rsvrg.study.levels import Levels, choose_levels, landweber_stars
from rsvrg.study.outcome import DIVERGED, EPOCH_LIMIT, Outcome, outcome, plateau_targets
from rsvrg.study.runs import Plan, run
from rsvrg.study.system import System

MARGIN = 2  # a run must last this many times its k*, unless it has reached max_epochs
FEW = 3  # up to this many cells are quicker one by one than in a sweep
SHORTEST = 1000  # epochs; recording the errors is most of the cost of anything shorter


@dataclass(frozen=True)
class Experiment:
    problem: str
    system: System
    config: Config

    @classmethod
    def of(cls, problem: str, problem_file: str, svd_file: str, config: dict) -> "Experiment":
        return cls(problem, System(problem_file, svd_file), Config.from_dict(config))

    @property
    def settings(self) -> ProblemSettings:
        return self.config.problem_settings[self.problem]

    def levels(self, cells: Cells, c1: C1 | None = None) -> Levels:
        """J by the paper's rule, with the problem's own c₁ unless another is given."""
        c1 = c1 or self.settings.c1
        return choose_levels(self.system.spectrum, cells, "paper", self.settings.nu_e, c1)

    def cells(self, nu: list[float], epsilon: list[float], purpose: str, draws: range) -> Cells:
        """Cells on noise of their own, independent of the study's and of other purposes'."""
        n, seed = len(self.system.spectrum.left), self.config.own_seed
        noise = np.column_stack([draw_noise(self.problem, n, seed, purpose, d) for d in draws])
        return self.system.cells(nu, epsilon, noise)

    def frame(self, cells: Cells, **columns: object) -> pd.DataFrame:
        keys = {"problem": self.problem, "nu": cells.nu, "epsilon": cells.epsilon}
        return pd.DataFrame(keys | columns)

    def repeated(self, plan: Plan, cells: Cells, runs: int) -> Outcome:
        levels, targets = None, None
        if plan.method.truncated:
            chosen, (landweber, _) = self.levels(cells), self.landweber(cells)
            levels = chosen.truncation
            targets = plateau_targets(landweber, chosen.e_limit, self.config.replays)
        # One cell is quicker as one right-hand side. That drops its exact data, which J needs.
        cells = cells.separated() if len(cells) == 1 else cells
        plans = (replace(plan, stream=(*plan.stream, seed)) for seed in range(runs))
        results = (run(one, self.system, cells, levels) for one in plans)
        return outcome(plan.method.stop, results, targets)

    def stops(self, plan: Plan, cells: Cells, runs: int, expected: Array) -> pd.DataFrame:
        """Each cell's e*, k*, status and horizon, on runs that go well past the stop.

        `expected` guesses each k*. Cells that need a longer horizon than most run again.
        """
        found = pd.DataFrame({"e_star": np.nan, "k_star": expected, "status": "", "horizon": 0.0})
        waiting = [(np.arange(len(cells)), np.quantile(expected, 0.8))]
        while waiting:
            members, latest = waiting.pop()
            horizon = min(max(SHORTEST, np.ceil(1.5 * MARGIN * latest)), plan.max_epochs)
            result = self.repeated(replace(plan, max_epochs=horizon), cells.select(members), runs)
            for name, values in stars(result).assign(horizon=horizon).items():
                found.loc[members, name] = values.to_numpy()
            k_star = np.where(result.status == EPOCH_LIMIT, horizon, result.k_star)
            k_star = np.maximum(k_star, expected[members])
            short = (MARGIN * k_star > horizon) & (result.status != DIVERGED)
            short &= horizon < plan.max_epochs
            if short.sum() > FEW:
                waiting.append((members[short], np.quantile(k_star[short], 0.8)))
            else:
                waiting += zip(members[short, None], k_star[short], strict=True)
        return found

    def landweber_time(self, cells: Cells, step: float) -> Array:
        """The epochs in which the mean of SVRG at this step gets as far as Landweber's stop."""
        n, norm = len(cells.parts), self.system.spectrum.values[0]
        return self.landweber(cells)[1] * n / (step * norm**2) / epoch_steps(n, n)

    def landweber(self, cells: Cells) -> tuple[Array, Integers]:
        return landweber_stars(self.system.spectrum, cells, self.config.max_epochs)


def stars(result: Outcome) -> pd.DataFrame:
    """Each cell's e*, k* and status, and the features of its curve."""
    features = map(curve_features, result.epochs, result.error, result.k_star, result.status)
    keys = ("e_star", "k_star", "status")
    return pd.DataFrame(features).assign(**{key: getattr(result, key) for key in keys})


def curve_features(epochs: Array, error: Array, k_star: float, status: str) -> dict[str, float]:
    """What the claims about the paper's figures need."""
    if status == DIVERGED:
        return dict.fromkeys(("last", "swing", "jitter"), np.inf)
    epochs, changes = epochs[1:], np.diff(np.log(error + 1e-300))
    near = changes[(epochs > k_star) & (epochs <= 2 * k_star)]
    return {
        "last": error[-1],
        "swing": changes[epochs <= k_star].clip(min=0).sum(),
        "jitter": np.abs(near).mean() if len(near) else np.nan,
    }
