"""A problem's matrix and SVD, as the stages store them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Integers, Operator, check_entries, dense
from rsvrg.concurrency import cached_property
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.pipeline.storage import load, load_record, members, save
from rsvrg.study.cells import Cells, make_cells

FORMAT_VERSION = 2  # a file of version 1 has the dense matrix, and one of version 2 does not
_SPARSE = ("entries", "columns", "starts", "shape")


def save_problem(
    path: str, name: str, matrix: Operator, groups: Sequence[Integers] | None, **vectors: Array
) -> None:
    """Store the dense matrix if it fits, and beside it a sparse one as compressed rows."""
    arrays: dict[str, Any] = {}
    if hasattr(matrix, "indptr"):
        parts = matrix.data, matrix.indices, matrix.indptr, matrix.shape
        arrays |= dict(zip(_SPARSE, parts, strict=True))
    if not arrays or math.prod(matrix.shape) <= MAX_ENTRIES:
        what = f"the study holds matrices dense unless they are sparse, and {name}"
        check_entries(what, math.prod(matrix.shape))
        arrays["matrix"] = dense(matrix)
    if groups is not None:
        arrays |= {"group_rows": np.concatenate(groups), "group_sizes": list(map(len, groups))}
    version, mostly_zeros = 1 + ("matrix" not in arrays), {"matrix", "entries"} <= arrays.keys()
    save(path, compress=mostly_zeros, version=version, **arrays, **vectors)


class System:
    """A problem on disk. Each array is read on first use, since most runs need only the SVD.

    Without an `svd_file`, the runs work on the matrix as the problem made it.
    """

    def __init__(self, problem_file: str, svd_file: str | None = None) -> None:
        self.problem_file, self.svd_file = problem_file, svd_file

    @classmethod
    def holding(cls, matrix: Operator, spectrum: Spectrum) -> "System":
        """A system in memory."""
        system = cls("", "")
        system.matrix, system.spectrum, system.groups = matrix, spectrum, None
        return system

    @property
    def decomposed(self) -> bool:
        return self.svd_file is not None

    @cached_property
    def matrix(self) -> Operator:
        if self.decomposed or "entries" not in members(self.problem_file):
            return self.dense()
        from scipy.sparse import csr_array

        *parts, shape = self._load(*_SPARSE)
        return csr_array(tuple(parts), tuple(shape))

    def dense(self) -> Array:
        if "matrix" not in members(self.problem_file):
            check_entries(f"a dense copy of {self.problem_file}", math.prod(self._load("shape")[0]))
        return self._load("matrix")[0]

    @cached_property
    def groups(self) -> list[Integers] | None:
        if "group_rows" not in members(self.problem_file):
            return None
        rows, sizes = self._load("group_rows", "group_sizes")
        return np.split(rows, np.cumsum(sizes)[:-1])

    @cached_property
    def spectrum(self) -> Spectrum:
        assert self.svd_file is not None
        return load_record(self.svd_file, Spectrum)

    def cells(
        self, nu: Sequence[float], epsilon: Sequence[float], noise: Array | None = None
    ) -> Cells:
        """The cells for the problem's own ξ, or for each column of `noise`."""
        solution, own = self._load("solution", "noise")
        draws = own[:, None] if noise is None else noise
        spectrum = self.spectrum if self.decomposed else None
        return make_cells(self.matrix, spectrum, solution, draws, nu, epsilon)

    def _load(self, *names: str) -> list[Any]:
        return load(self.problem_file, *names, newest=FORMAT_VERSION)
