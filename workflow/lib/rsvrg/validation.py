"""The one check that every matrix and vector passes, wherever it comes from."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array, Integers, Operator, check_entries
from rsvrg.errors import InputError

MAX_SIDE = 10_000_000  # rows or columns of a sparse matrix or an operator
PROBES, BLOCK_SIDE = 3, 50_000  # on longer vectors, a block saves nothing
WRONG_TRANSPOSE = 0.25  # relative; a CT projector's is off by a few percent
SCALES = (1e-60, 1e60)  # within these, fourth powers neither overflow nor vanish


def as_operator(matrix: Any, what: str) -> Operator:
    """A float64 array, a CSR array or a SciPy LinearOperator."""
    if hasattr(matrix, "matvec"):
        return matrix if isinstance(matrix, Products) else Products(matrix, what)
    if sparse.issparse(matrix):
        check_shape(matrix.shape, what)
        matrix = sparse.csr_array(matrix)
        try:
            matrix.check_format()  # the kernels trust the indices
        except ValueError as error:
            raise InputError(f"{what} is not a valid sparse matrix: {error}.") from error
        entries = real_array(matrix.data, f"{what}, among its stored entries,")
        matrix = matrix.astype(float, copy=False)
    else:
        matrix = entries = real_array(matrix, what)
        check_shape(matrix.shape, what)
    if not (entries[:1].any() or entries.any()):  # the first spares a pass over a large matrix
        raise InputError(f"{what} is all zero, so it determines nothing. Check the input.")
    return matrix


def as_vector(vector: Any, what: str, length: int, of: str) -> Array:
    """A flat float64 array with one entry for each of the matrix's `of`: "rows" or "columns"."""
    values = dense_array(vector, what)
    if sum(side != 1 for side in values.shape) > 1:
        raise InputError(f"{what} has the shape {values.shape}. Give a single row or column.")
    if values.size != length:
        raise InputError(
            f"{what} has {values.size} entries, but the matrix has {length} {of}. "
            "Check that they belong together, and for a header line or a transposed matrix."
        )
    return values.ravel()


def check_shape(shape: tuple[int, ...], what: str) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"{what} has the shape {shape}. Give a matrix with rows and columns.")
    if max(shape) > MAX_SIDE:
        raise InputError(
            f"{what} has the shape {shape}, past the limit of {MAX_SIDE:.0e} rows or columns. "
            "Use a smaller problem."
        )


def dense_array(values: Any, what: str) -> Array:
    """As `real_array`, for values that may come as a sparse matrix."""
    if sparse.issparse(values):
        check_entries(what, np.prod(values.shape, dtype=float))
        values = values.toarray()
    return real_array(values, what)


def real_array(values: Any, what: str) -> Array:
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries. Remove or fill them.")
    try:
        array = np.asarray(values)
        check_entries(what, array.size)
        if np.iscomplexobj(array):
            raise _complex(what)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        array = array.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers. Check the input.") from error
    peak = max(array.max(initial=0.0), -array.min(initial=0.0))
    if not np.isfinite(peak):
        place = ", ".join(str(i + 1) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0])
        raise InputError(
            f"{what} holds NaN or infinity at position {place} (counted from 1). "
            "Remove or replace such values."
        )
    if peak and not SCALES[0] <= peak <= SCALES[1]:
        raise InputError(
            f"{what} has entries of size {peak:.1e}. "
            f"Change the units, so that the largest is between {SCALES[0]:g} and {SCALES[1]:g}."
        )
    return array


def _complex(what: str) -> InputError:
    return InputError(
        f"{what} is complex, and rsvrg solves real systems. "
        "Stack the real and imaginary parts, or take the real part."
    )


def as_columns(data: Any, what: str, rows: int) -> Array:
    """A float64 array with one right-hand side in each column."""
    values = dense_array(data, what)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) != rows or not values.size:
        raise InputError(
            f"{what} has the shape {values.shape}, but the matrix has {rows} rows. "
            "Give one right-hand side in each column."
        )
    return values


def as_groups(groups: Any, what: str, rows: int) -> list[Integers]:
    """Arrays of row indices, among which each row stands once."""
    advice = "Give a list with an array of row indices for each block, counted from 0."
    try:
        every = np.arange(rows)
        arrays = [every[one] if isinstance(one, slice) else np.asarray(one) for one in groups]
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not a list of index arrays. {advice}") from error
    for i, one in enumerate(arrays):
        if one.dtype == bool and one.shape == (rows,):
            one = arrays[i] = np.flatnonzero(one)
        if not one.size:
            raise InputError(f"{what}[{i}] is empty. Remove it.")
        if one.ndim != 1 or one.dtype.kind not in "iu":
            raise InputError(f"{what}[{i}] is not a flat array of whole numbers. {advice}")
        if len(outside := one[(one < 0) | (one >= rows)]):
            raise InputError(f"{what}[{i}] names row {outside[0]}, but A has {rows} rows. {advice}")
    if not arrays:
        raise InputError(f"{what} is empty. {advice}")
    arrays = [one.astype(np.int64, copy=False) for one in arrays]
    counts = np.bincount(np.concatenate(arrays), minlength=rows)
    if counts.max() > 1:
        row = counts.argmax()
        owners = [f"{what}[{i}]" for i, one in enumerate(arrays) for _ in range(np.sum(one == row))]
        raise InputError(
            f"{what} overlap: row {row} is in {owners[0]} and again in {owners[1]}. "
            "Put each row in exactly one."
        )
    if not counts.all():
        raise InputError(
            f"{what} miss {np.sum(counts == 0)} of the {rows} rows, the first being row "
            f"{counts.argmin()}. Put each row in exactly one, or remove such rows from A and y."
        )
    return arrays


class Products(LinearOperator):
    """A user's operator. Its functions get flat vectors, unless they are right on blocks too."""

    def __init__(self, operator: Any, what: str) -> None:
        check_shape(tuple(operator.shape), what)
        super().__init__(float, tuple(operator.shape))
        self.operator, self.what = operator, what
        self.blocks = False
        self._largest_safe = np.inf  # of a vector's entries, such that its product cannot overflow
        rng = np.random.default_rng(0)
        X, Y = (rng.random((PROBES, side)).T - 0.5 for side in self.shape[::-1])
        try:
            images, backs = (
                real_array(Z, f"a product with {what}") for Z in (self @ X, self.T @ Y)
            )
        except (NotImplementedError, AttributeError) as error:
            raise InputError(f"{what} has no transpose. Give the operator an rmatvec.") from error
        if not images.any():
            raise InputError(f"{what} is all zero, so it determines nothing. Check the input.")
        # Pairs at random see a transpose that is turned, and x with Ax sees one that is scaled.
        turned = np.linalg.norm(images.T @ Y - X.T @ backs) / np.linalg.norm(images)
        image = images[:, 0]
        scaled = abs(X[:, 0] @ (self.T @ image) / (image @ image or 1.0) - 1)
        self.mismatch = float(max(turned * np.sqrt(12 / PROBES), scaled))
        if self.mismatch > WRONG_TRANSPOSE:
            raise InputError(f"the rmatvec of {what} is not the transpose of its matvec. Fix it.")
        # Imaging libraries compute in single precision, whatever type they say they have.
        single = np.array_equal(images, images.astype(np.float32)) if images.max() < 1e38 else False
        arithmetic = np.finfo(np.float32 if single else float)
        self.precision = float(arithmetic.eps)
        gain = max(np.abs(images).max(), np.abs(backs).max(), 1.0)
        self._largest_safe = float(arithmetic.max) / gain / max(self.shape) ** 2
        if max(self.shape) <= BLOCK_SIDE:
            with suppress(Exception):  # code for flat vectors can fail on a block in any way
                pairs = (operator.matmat(X.copy()), images), (operator.rmatmat(Y.copy()), backs)
                self.blocks = all(
                    np.linalg.norm(block - flat) <= self.precision**0.6 * np.linalg.norm(flat)
                    for block, flat in pairs
                )

    def _matvec(self, x: Array) -> Array:
        return self._product("matvec", x.ravel(), self.shape[0])

    def _rmatvec(self, y: Array) -> Array:
        return self._product("rmatvec", y.ravel(), self.shape[1])

    def _matmat(self, X: Array) -> Array:
        return self._product("matmat", X, self.shape[0]) if self.blocks else super()._matmat(X)

    def _rmatmat(self, Y: Array) -> Array:
        if self.blocks:
            return self._product("rmatmat", Y, self.shape[1])
        return np.column_stack([self._rmatvec(y) for y in Y.T])

    def _product(self, function: str, vectors: Array, length: int) -> Array:
        """Apply a user's function to copies: it may work in place, or return its own buffer."""
        try:
            result = np.asarray(getattr(self.operator, function)(vectors.copy()))
            result = result.astype(np.result_type(result, float))
            result = result.reshape(length, *vectors.shape[1:])
        except ValueError as error:
            raise InputError(
                f"a product with {self.what} failed: {error}. Its matvec must take "
                f"{self.shape[1]} numbers to {self.shape[0]}, and its rmatvec back."
            ) from error
        if result.dtype != float:
            return real_array(result, f"a product with {self.what}")
        # A run that diverges overflows with any operator, and has a reason of its own.
        if not np.isfinite(result).all() and np.abs(vectors).max() < self._largest_safe:
            raise InputError(
                f"the {function} of {self.what} returned NaN or infinity for a finite vector. "
                "Check it: it must be linear, also on zeros and on negative entries."
            )
        return result
