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

FORMAT_VERSION = 2  # A file of version 1 has the dense matrix, and one of version 2 does not.


def save_problem(
    path: str, name: str, matrix: Operator, groups: Sequence[Integers] | None, **vectors: Array
) -> None:
    """Store a problem.

    A sparse matrix is stored as compressed rows, and also dense if that fits. Any other matrix is
    stored dense, or refused if it is too large for that.

    Parameters
    ----------
    path : str
        The file to write.
    name : str
        The problem's name, for messages.
    matrix : array, CSR array or LinearOperator
        A.
    groups : sequence of arrays of int, or None
        The rows that belong together.
    **vectors : array
        Further arrays to store: the solution and the noise.
    """
    entries = math.prod(matrix.shape)
    is_sparse = hasattr(matrix, "indptr")
    store_dense = not is_sparse or entries <= MAX_ENTRIES

    arrays: dict[str, Any] = {}
    if is_sparse:
        arrays["entries"] = matrix.data
        arrays["columns"] = matrix.indices
        arrays["starts"] = matrix.indptr
        arrays["shape"] = matrix.shape
    if store_dense:
        check_entries(f"the study holds matrices dense unless they are sparse, and {name}", entries)
        arrays["matrix"] = dense(matrix)
    if groups is not None:
        arrays["group_rows"] = np.concatenate(groups)
        arrays["group_sizes"] = [len(group) for group in groups]

    version = 1 if store_dense else FORMAT_VERSION
    mostly_zeros = is_sparse and store_dense
    save(path, compress=mostly_zeros, version=version, **arrays, **vectors)


def in_basis(basis: Spectrum) -> tuple[Array, Spectrum]:
    """The matrix for the coefficients of x along these singular vectors, and its SVD."""
    return basis.left * basis.values, basis.rotated()


class System:
    """A problem on disk. Each array is read on first use, since most runs need only the SVD.

    Parameters
    ----------
    problem_file : str
        The file that `save_problem` wrote.
    svd_file : str, optional
        The file of its SVD. Without one, the runs work on the matrix as the problem made it.
    """

    def __init__(self, problem_file: str, svd_file: str | None = None) -> None:
        self.problem_file = problem_file
        self.svd_file = svd_file

    @classmethod
    def holding(cls, matrix: Operator, spectrum: Spectrum) -> "System":
        """Make a system of a matrix and its SVD that are in memory. It has no files or groups."""
        system = cls(problem_file="", svd_file="")
        system.matrix = matrix
        system.spectrum = spectrum
        system.groups = None
        return system

    @property
    def decomposed(self) -> bool:
        """Whether the system has an SVD."""
        return self.svd_file is not None

    @cached_property
    def matrix(self) -> Operator:
        """A. It is sparse only if the problem made it so and the system has no SVD."""
        if self.decomposed or not self._has("entries"):
            return self.dense()

        from scipy.sparse import csr_array

        entries, columns, starts, shape = self._load("entries", "columns", "starts", "shape")
        return csr_array((entries, columns, starts), shape=tuple(shape))

    def dense(self) -> Array:
        """Read A as a dense array, or refuse if it was too large to be stored as one."""
        if not self._has("matrix"):
            (shape,) = self._load("shape")
            check_entries(f"a dense copy of {self.problem_file}", math.prod(shape))
        (matrix,) = self._load("matrix")
        return matrix

    @cached_property
    def groups(self) -> list[Integers] | None:
        """The rows that belong together, if the problem says which do."""
        if not self._has("group_rows"):
            return None
        rows, sizes = self._load("group_rows", "group_sizes")
        return np.split(rows, np.cumsum(sizes)[:-1])

    @cached_property
    def noise(self) -> Array:
        """The ξ that was stored with the problem, which is the study's first draw."""
        (noise,) = self._load("noise")
        return noise

    @cached_property
    def spectrum(self) -> Spectrum:
        """The SVD of A, if the system is `decomposed`."""
        assert self.svd_file is not None
        return load_record(self.svd_file, Spectrum)

    @cached_property
    def in_singular_basis(self) -> tuple[Array, Spectrum]:
        """UΣ and its SVD. Each replayed cell is a run of its own, and all of them share these."""
        return in_basis(self.spectrum)

    def cells(
        self, nu: Sequence[float], epsilon: Sequence[float], noise: Array | None = None
    ) -> Cells:
        """Make the problem's cells.

        Parameters
        ----------
        nu, epsilon : sequence of float
            The values of ν and ε.
        noise : array, shape (n, draws), optional
            A column for each ξ. By default it is the ξ that was stored with the problem.

        Returns
        -------
        Cells
            A cell for each combination of a ξ, a ν and an ε.
        """
        (solution,) = self._load("solution")
        if noise is None:
            noise = self.noise[:, None]
        spectrum = self.spectrum if self.decomposed else None
        return make_cells(self.matrix, spectrum, solution, noise, nu, epsilon)

    def _has(self, name: str) -> bool:
        return name in members(self.problem_file)

    def _load(self, *names: str) -> list[Any]:
        return load(self.problem_file, *names, newest=FORMAT_VERSION)
