"""A problem's matrix and SVD, as the stages store them."""

from collections.abc import Sequence
from functools import cached_property

from rsvrg.arrays import Array
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.pipeline.storage import load, load_record
from rsvrg.study.cells import Cells, make_cells


class System:
    """A problem on disk. Each array is read on first use, since most runs need only the SVD."""

    def __init__(self, problem_file: str, svd_file: str) -> None:
        self.problem_file, self.svd_file = problem_file, svd_file

    @classmethod
    def holding(cls, matrix: Array, spectrum: Spectrum) -> "System":
        """A system in memory."""
        system = cls("", "")
        system.matrix, system.spectrum = matrix, spectrum
        return system

    @cached_property
    def matrix(self) -> Array:
        return load(self.problem_file, "matrix")[0]

    @cached_property
    def spectrum(self) -> Spectrum:
        return load_record(self.svd_file, Spectrum)

    def cells(
        self, nu: Sequence[float], epsilon: Sequence[float], noise: Array | None = None
    ) -> Cells:
        """The cells for the problem's own ξ, or for each column of `noise`."""
        solution, own = load(self.problem_file, "solution", "noise")
        draws = own[:, None] if noise is None else noise
        return make_cells(self.matrix, self.spectrum, solution, draws, nu, epsilon)
