"""One published table, with the problem that it was computed on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rsvrg.arrays import Array
from rsvrg.config.paper import PROBLEMS, PROTOCOL
from rsvrg.draws import matlab
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import make_problem
from rsvrg.study.cells import Cells, make_cells
from rsvrg.study.levels import landweber_stars
from rsvrg.study.system import System


@dataclass(frozen=True)
class PublishedTable:
    problem: str
    rows: pd.DataFrame  # by ν, ε and method
    system: System
    solution: Array

    @classmethod
    def of(
        cls, problem: str, published: pd.DataFrame, nu: list[float], epsilon: list[float]
    ) -> "PublishedTable":
        made = make_problem(problem, PROBLEMS[problem].size or 0)
        rows = published[published.nu.isin(nu) & published.epsilon.isin(epsilon)]
        rows = rows[rows.problem == problem].set_index(["nu", "epsilon", "method"]).sort_index()
        return cls(problem, rows, System.holding(made.matrix, full_svd(made.matrix)), made.solution)

    def cells(self, seed: int = matlab.DEFAULT_SEED) -> Cells:
        system, noise = self.system, matlab.noise(len(self.solution), seed)[:, None]
        nu, epsilon = (self.rows.index.unique(name).tolist() for name in ("nu", "epsilon"))
        return make_cells(system.matrix, system.spectrum, self.solution, noise, nu, epsilon)

    def printed(self, cells: Cells, method: str) -> Any:
        """The method's published row for each cell."""
        rows = self.rows.xs(method, level="method")
        return rows.reindex(list(zip(cells.nu, cells.epsilon, strict=True)))

    def landweber(self, cells: Cells) -> tuple[Array, Any]:
        return landweber_stars(self.system.spectrum, cells, PROTOCOL["max_epochs"])

    def limits(self, cells: Cells) -> Array:
        """The error of rSVRG's limit: row J - 1 is for J triplets."""
        return self.system.spectrum.truncation_errors(cells.data, cells.truth)

    def keys(self, cells: Cells) -> pd.DataFrame:
        return pd.DataFrame({"problem": self.problem, "nu": cells.nu, "epsilon": cells.epsilon})


def listed(values: Any) -> str:
    return " ".join(str(value) for value in np.asarray(values, int))
