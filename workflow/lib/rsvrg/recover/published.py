"""One published table, with the problem that it was computed on."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from rsvrg.arrays import Array, Integers
from rsvrg.config.paper import PROBLEMS, PROTOCOL
from rsvrg.draws import matlab
from rsvrg.linalg.svd import full_svd
from rsvrg.problems import make_problem
from rsvrg.study.cells import Cells, make_cells
from rsvrg.study.levels import landweber_stars
from rsvrg.study.system import System


@dataclass(frozen=True)
class PublishedTable:
    """The paper's values for one problem, and what is needed to compute them again."""

    problem: str
    rows: pd.DataFrame  # the printed values, indexed by ν, ε and method
    system: System  # the matrix and its SVD
    solution: Array  # x_e, before any smoothing

    @classmethod
    def of(
        cls, problem: str, published: pd.DataFrame, nu: list[float], epsilon: list[float]
    ) -> "PublishedTable":
        """Build one of the paper's problems, and select its published values.

        Parameters
        ----------
        problem : str
            The problem's name.
        published : DataFrame
            All published values, as `read_published` returns them.
        nu, epsilon : list of float
            The smoothnesses and noise levels to keep.

        Returns
        -------
        PublishedTable
            The problem at the paper's size, with the rows of those cells.
        """
        built = make_problem(problem, PROBLEMS[problem].size or 0)
        system = System.holding(built.matrix, full_svd(built.matrix))

        is_wanted_cell = published.nu.isin(nu) & published.epsilon.isin(epsilon)
        rows = published[is_wanted_cell & (published.problem == problem)]
        rows = rows.set_index(["nu", "epsilon", "method"]).sort_index()
        return cls(problem=problem, rows=rows, system=system, solution=built.solution)

    def cells(self, seed: int = matlab.DEFAULT_SEED) -> Cells:
        """The table's cells, with the noise that MATLAB draws from this seed."""
        noise = matlab.noise(len(self.solution), seed)[:, None]
        nu = self.rows.index.unique("nu").tolist()
        epsilon = self.rows.index.unique("epsilon").tolist()
        system = self.system
        return make_cells(system.matrix, system.spectrum, self.solution, noise, nu, epsilon)

    def printed(self, cells: Cells, method: str) -> pd.DataFrame:
        """The method's published row for each cell. It holds NaN where the paper has none."""
        rows = self.rows.xs(method, level="method")
        return rows.reindex(list(zip(cells.nu, cells.epsilon, strict=True)))

    def landweber(self, cells: Cells) -> tuple[Array, Integers]:
        """Landweber's e* and k* for each cell, computed in closed form."""
        return landweber_stars(self.system.spectrum, cells, PROTOCOL["max_epochs"])

    def limits(self, cells: Cells) -> Array:
        """The error of rSVRG's limit, with a column for each cell. Row J - 1 is for J triplets."""
        return self.system.spectrum.truncation_errors(cells.data, cells.truth)

    def keys(self, cells: Cells) -> pd.DataFrame:
        """The columns that identify each cell in a table of results."""
        return pd.DataFrame({"problem": self.problem, "nu": cells.nu, "epsilon": cells.epsilon})


def space_separated(values: Iterable[int]) -> str:
    """Write several whole numbers as one entry of a CSV file."""
    return " ".join(str(value) for value in values)
