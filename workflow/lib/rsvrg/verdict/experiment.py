"""Repeat a part of the study in memory, on other noise or with other steps."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.settings import C1, Config, ProblemSettings
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.methods.svrg import epoch_steps
from rsvrg.study.cells import Cells, draw_noise
from rsvrg.study.levels import Levels, choose_levels, landweber_stars
from rsvrg.study.outcome import DIVERGED, EPOCH_LIMIT, Outcome, outcome, plateau_targets
from rsvrg.study.plan import Plan
from rsvrg.study.runs import run
from rsvrg.study.system import System
from rsvrg.verdict.curves import curve_features
from rsvrg.verdict.moments.rank import moving_rank, row_tails

# The horizon of a run is its length in epochs.
MARGIN = 2  # a horizon must be this many times k*, unless it has reached max_epochs
SLACK = 1.5  # it is planned this much longer, since k* is only a guess beforehand
SHORTEST_HORIZON = 1000  # recording the errors is most of the cost of anything shorter
SERVED_SHARE = 0.8  # cells that run together get a horizon that suits this share of them
FEW_CELLS = 3  # up to this many cells are quicker one by one than together

# The indices of cells that run together, and the k* that their run is planned for.
_Group = tuple[Integers, float]


@dataclass(frozen=True)
class Experiment:
    """One problem of the study, on which the verdict makes runs of its own.

    Attributes
    ----------
    problem : str
        The problem's name.
    system : System
        Its matrix and SVD.
    config : Config
        The study's config.
    """

    problem: str
    system: System
    config: Config

    @classmethod
    def of(cls, problem: str, problem_file: str, svd_file: str, config: dict) -> "Experiment":
        """Build the experiment from what a job is given."""
        return cls(problem, System(problem_file, svd_file), Config.from_dict(config))

    @property
    def settings(self) -> ProblemSettings:
        """The config's settings for this problem."""
        return self.config.problem_settings[self.problem]

    def levels(self, cells: Cells, c1: C1 | None = None) -> Levels:
        """Choose J by the paper's rule, with the problem's own c₁ unless another is given."""
        if c1 is None:
            c1 = self.settings.c1
        return choose_levels(self.system.spectrum, cells, "paper", self.settings.nu_e, c1)

    def study_cells(self) -> Cells:
        """Return the cells of the study, on the study's noise."""
        return self.system.cells(self.config.nu, self.config.epsilon)

    def redrawn_cells(
        self, nu: list[float], epsilon: list[float], purpose: str, draws: range
    ) -> Cells:
        """Make cells on new noise.

        Parameters
        ----------
        nu, epsilon : list of float
            The values of ν and of ε.
        purpose : str
            A part of the seed. The noise is independent of the study's and of other purposes'.
        draws : range
            The numbers of the noise draws.

        Returns
        -------
        Cells
            One cell for each draw, ν and ε, in that order.
        """
        n = len(self.system.spectrum.left)
        seed = self.config.own_seed
        noise = [draw_noise(self.problem, n, seed, purpose, draw) for draw in draws]
        return self.system.cells(nu, epsilon, np.column_stack(noise))

    def frame(self, cells: Cells, **columns: object) -> pd.DataFrame:
        """Make a table with a row for each cell: its problem, ν and ε, and then `columns`."""
        keys = {"problem": self.problem, "nu": cells.nu, "epsilon": cells.epsilon}
        return pd.DataFrame(keys | columns)

    def repeated(self, plan: Plan, cells: Cells, runs: int) -> Outcome:
        """Run a method several times, and apply its stopping rule as the study does.

        SGD and SVRG run on the `moving_part` of the matrix, which saves most of their time.

        Parameters
        ----------
        plan : Plan
            The method and its length. Each run adds its number to the plan's random stream.
        cells : Cells
            The cells to run on.
        runs : int
            The number of runs.

        Returns
        -------
        Outcome
            Each cell's error curve, e*, k* and status.
        """
        system = self.system
        truncation = None
        targets = None
        if plan.method.truncated:
            truncation = self.levels(cells).truncation
            targets = self.rsvrg_targets(cells)
        else:
            L = squared_row_norms(system.matrix).max()
            most_steps = plan.max_epochs * len(cells.parts)
            system = self.moving_part(plan.step_factor / L, most_steps)

        # One cell is quicker as a single right-hand side. That form drops the exact data, which
        # the rule for J needs, so J is chosen first.
        if len(cells) == 1:
            cells = cells.separated()

        plans = [replace(plan, stream=(*plan.stream, seed)) for seed in range(runs)]
        results = (run(seeded, system, cells, truncation) for seeded in plans)
        return outcome(plan.method.stop, results, targets)

    def stops(self, plan: Plan, cells: Cells, runs: int, expected: Array) -> pd.DataFrame:
        """Find each cell's stop, on runs that go well past it.

        The cells first run together. Those for which that horizon proves too short run again.

        Parameters
        ----------
        plan, cells, runs
            As for `repeated`. No horizon is longer than `plan.max_epochs`.
        expected : array
            A guess at each cell's k*.

        Returns
        -------
        DataFrame
            A row for each cell, with `e_star`, `k_star`, `status`, `horizon` and the features of
            its curve.
        """
        table = pd.DataFrame({"e_star": np.nan, "k_star": expected, "status": "", "horizon": 0.0})
        waiting: list[_Group] = [(np.arange(len(cells)), np.quantile(expected, SERVED_SHARE))]
        while waiting:
            members, planned_stop = waiting.pop()
            horizon = max(SHORTEST_HORIZON, np.ceil(SLACK * MARGIN * planned_stop))
            # Near the longest horizon, going all the way costs less than risking another attempt.
            if MARGIN * horizon > plan.max_epochs:
                horizon = plan.max_epochs
            result = self.repeated(replace(plan, max_epochs=horizon), cells.select(members), runs)
            for column, values in _summary(result).assign(horizon=horizon).items():
                table.loc[members, column] = values.to_numpy()

            if horizon < plan.max_epochs:
                k_star = np.where(result.status == EPOCH_LIMIT, horizon, result.k_star)
                k_star = np.maximum(k_star, expected[members])
                too_short = (MARGIN * k_star > horizon) & (result.status != DIVERGED)
                waiting += _reruns(members[too_short], k_star[too_short])
        return table

    def landweber(self, cells: Cells) -> tuple[Array, Integers]:
        """Return Landweber's e* and k* in each cell."""
        return landweber_stars(self.system.spectrum, cells, self.config.max_epochs)

    def rsvrg_targets(self, cells: Cells) -> Array:
        """Return the error that rSVRG's stop asks for in each cell."""
        landweber_error, _ = self.landweber(cells)
        return plateau_targets(landweber_error, self.levels(cells).e_limit, self.config.replays)

    def epochs_to_match_landweber(self, cells: Cells, step: float) -> Array:
        """Count the epochs in which the mean of SVRG at this step gets to Landweber's stop."""
        n = len(cells.parts)
        norm = self.system.spectrum.values[0]
        _, landweber_steps = self.landweber(cells)
        # A step of SVRG moves its mean as c₀‖A‖²/n steps of Landweber's method would.
        svrg_steps = landweber_steps * n / (step * norm**2)
        return svrg_steps / epoch_steps(n, n)

    def moving_part(self, step: float, steps: float) -> System:
        """Leave out the singular directions that so many steps of size c₀ = `step` hardly move."""
        spectrum = self.system.spectrum
        rank = moving_rank(row_tails(spectrum.left * spectrum.values), step, steps)
        return System.holding(self.system.matrix, spectrum.head(rank))


def _summary(result: Outcome) -> pd.DataFrame:
    """Tabulate the features of each cell's curve, and its e*, k* and status."""
    features = map(curve_features, result.epochs, result.error, result.k_star, result.status)
    table = pd.DataFrame(features)
    return table.assign(e_star=result.e_star, k_star=result.k_star, status=result.status)


def _reruns(members: Integers, k_stars: Array) -> list[_Group]:
    """Group the cells that must run again, and give each group the k* to plan for."""
    if len(members) > FEW_CELLS:
        return [(members, np.quantile(k_stars, SERVED_SHARE))]
    return [(np.array([cell]), k_star) for cell, k_star in zip(members, k_stars, strict=True)]
