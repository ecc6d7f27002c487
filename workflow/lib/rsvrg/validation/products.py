"""Wrap a user's operator, which is known only by its products with vectors.

The operator is first tried on a few random vectors, the *probes*. With A its `matvec` and B its
`rmatvec`, B is the transpose of A if

    ⟨Ax, y⟩ = ⟨x, By⟩  for all x and y.

This is the usual dot-product test. The probes also show in which precision the operator computes,
and whether it can multiply several vectors at once.

The two projectors of a scanner's library often differ in how they interpolate. That changes the
product with a random x by half, and that with an image hardly at all. So a pair that fails on
random probes is tried on smooth ones.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from rsvrg.arrays import Array
from rsvrg.errors import InputError
from rsvrg.validation.entries import all_zero_error, check_shape, real_array

PROBES = 3  # random vectors on each side
# The largest relative error of the transpose. That of a CT projector is a few percent.
MAX_MISMATCH = 0.25
MATCHED = 1e-4  # single precision gives less
# A pair has to agree on random probes at least this well, relative to smooth ones. A mirrored
# transpose may pass on the smooth ones.
LEAST_LIKENESS = 0.3
# With longer vectors than this, multiplying several at once saves no time.
MAX_SIDE_FOR_MATMAT = 50_000
# `matmat` must agree with `matvec` in this share of the digits that the operator computes.
AGREEING_DIGITS = 0.6
FLOAT32_LIMIT = 1e38  # a little below the largest float32


class Products(LinearOperator):
    """A user's operator, checked when it is wrapped and again in each product.

    Its functions get one flat vector at a time, unless the probes show that `matmat` and `rmatmat`
    give the same results.

    Parameters
    ----------
    operator : object
        It has `shape`, `matvec` and `rmatvec`, and perhaps `matmat` and `rmatmat`.
    what : str
        Its name in error messages.

    Attributes
    ----------
    mismatch : float
        An estimate of the relative error of `rmatvec` as the transpose of `matvec`.
    precision : float
        The machine epsilon of the type in which the operator computes.
    """

    def __init__(self, operator: Any, what: str) -> None:
        check_shape(tuple(operator.shape), what)
        super().__init__(float, tuple(operator.shape))
        self.operator = operator
        self.what = what
        # The probes' own products need these two, which are then set from the results.
        self._uses_matmat = False
        self._largest_safe_entry = np.inf  # A vector with smaller entries cannot cause overflow.

        rows, columns = self.shape
        rng = np.random.default_rng(0)
        X = rng.random((PROBES, columns)).T - 0.5
        Y = rng.random((PROBES, rows)).T - 0.5
        AX, BY = self._multiply_probes(X, Y)

        self.mismatch = self._checked_mismatch(X, Y, AX, BY)

        number_type = _number_type(AX)
        self.precision = float(number_type.eps)
        gain = max(np.abs(AX).max(), np.abs(BY).max(), 1.0)
        self._largest_safe_entry = float(number_type.max) / gain / max(self.shape) ** 2

        if max(self.shape) <= MAX_SIDE_FOR_MATMAT:
            self._uses_matmat = self._matmat_agrees(X, Y, AX, BY)

    def _multiply_probes(self, X: Array, Y: Array) -> tuple[Array, Array]:
        """Compute AX and BY, one column at a time."""
        no_transpose = InputError(f"{self.what} has no transpose. Give the operator an rmatvec.")
        if not hasattr(self.operator, "rmatvec"):
            raise no_transpose
        AX = self @ X
        try:
            BY = self.T @ Y
        except InputError as error:
            if isinstance(error.__cause__, NotImplementedError):
                raise no_transpose from error
            raise

        AX = real_array(AX, f"a product with {self.what}")
        BY = real_array(BY, f"a product with {self.what}")
        if not AX.any():
            raise all_zero_error(self.what)
        return AX, BY

    def _checked_mismatch(self, X: Array, Y: Array, AX: Array, BY: Array) -> float:
        """Estimate the relative error of B as Aᵀ, and refuse the operator if that is large."""
        comparison = self._compare(X, Y, AX, BY)
        if comparison.mismatch > MATCHED:
            smooth = _smooth_probes(self.shape[1])
            on_smooth = self._compare(smooth, Y, self @ smooth, BY)
            is_alike = comparison.factor > LEAST_LIKENESS * on_smooth.factor > 0
            if is_alike and on_smooth.rest < comparison.rest:
                comparison = on_smooth
        if comparison.mismatch <= MAX_MISMATCH:
            return comparison.mismatch

        fault = f"the rmatvec of {self.what} is not the transpose of its matvec"
        if comparison.rest <= MAX_MISMATCH:
            factor = f"{comparison.factor:.4g}"
            raise InputError(f"{fault}, but {factor} times that. Divide its result by {factor}.")
        raise InputError(f"{fault}. Check that both order the unknowns and the data alike.")

    def _compare(self, X: Array, Y: Array, AX: Array, BY: Array) -> "_Comparison":
        # The choice y = Ax shows a wrong factor, since ⟨x, BAx⟩ should be ‖Ax‖².
        x = X[:, 0]
        Ax = AX[:, 0]
        factor = float(x @ (self.T @ Ax)) / (float(Ax @ Ax) or 1.0)
        if factor == 0:
            return _Comparison(factor, rest=math.inf)

        # Independent x and y show an error in the direction of By. The entries of y have the
        # variance 1/12, so the root makes this an estimate of ‖(A - Bᵀ/factor)X‖ / ‖AX‖.
        difference = np.linalg.norm(AX.T @ Y - X.T @ BY / factor) / np.linalg.norm(AX)
        return _Comparison(factor, rest=float(difference * np.sqrt(12 / PROBES)))

    def _matmat_agrees(self, X: Array, Y: Array, AX: Array, BY: Array) -> bool:
        """Whether `matmat` and `rmatmat` reproduce the products of single columns."""
        tolerance = self.precision**AGREEING_DIGITS
        try:
            AX_at_once = self.operator.matmat(X.copy())
            BY_at_once = self.operator.rmatmat(Y.copy())
            return _is_close(AX_at_once, AX, tolerance) and _is_close(BY_at_once, BY, tolerance)
        except Exception:  # Code that was written for flat vectors can fail in any way.
            return False

    def _matvec(self, x: Array) -> Array:
        return self._product("matvec", x.ravel(), self.shape[0])

    def _rmatvec(self, y: Array) -> Array:
        return self._product("rmatvec", y.ravel(), self.shape[1])

    def _matmat(self, X: Array) -> Array:
        if self._uses_matmat:
            return self._product("matmat", X, self.shape[0])
        return super()._matmat(X)

    def _rmatmat(self, Y: Array) -> Array:
        if self._uses_matmat:
            return self._product("rmatmat", Y, self.shape[1])
        return np.column_stack([self._rmatvec(y) for y in Y.T])

    def _product(self, function: str, vectors: Array, length: int) -> Array:
        """Call the operator's `function`, and check that it returns vectors of this `length`."""
        try:
            # The function may work in place, or return a buffer that it uses again. So it gets a
            # copy, and `astype` copies its result.
            result = np.asarray(_function_of(self.operator, function)(vectors.copy()))
            result = result.astype(np.result_type(result, float))
            result = result.reshape(length, *vectors.shape[1:])
        except ValueError as error:
            raise InputError(
                f"a product with {self.what} failed: {error}. Its matvec must take "
                f"{self.shape[1]} numbers to {self.shape[0]}, and its rmatvec back."
            ) from error
        except MemoryError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the {function} of {self.what} failed with {cause}") from error
        if result.dtype != float:
            return real_array(result, f"a product with {self.what}")

        # A huge vector comes from a run that diverges. It overflows with any operator, and the
        # run reports that itself.
        if not np.isfinite(result).all() and np.abs(vectors).max() < self._largest_safe_entry:
            raise InputError(
                f"the {function} of {self.what} returned NaN or infinity for a finite vector. "
                "Check it: it must be linear, also on zeros and on negative entries."
            )
        return result


class _Comparison(NamedTuple):
    """B is `factor` times Aᵀ, but for the relative error `rest`."""

    factor: float
    rest: float

    @property
    def mismatch(self) -> float:
        return max(abs(self.factor - 1), self.rest)


def _smooth_probes(length: int) -> Array:
    """Slow waves above 0. Along a flat image they are smooth in all its directions."""
    places = np.linspace(0, np.pi, length)[:, None]
    return 1 + np.cos(places * np.arange(1, PROBES + 1)) / 2


def _function_of(operator: Any, name: str) -> Callable[[Array], Any]:
    """An operator's product. That of SciPy's base class only wraps what the subclass defines.

    Since SciPy 1.18 the wrapper fails unless the subclass has called `__init__`, which ASTRA's
    operators do not. We check the shapes ourselves, and so can do without it.
    """
    is_wrapper = getattr(type(operator), name, None) is getattr(LinearOperator, name)
    return getattr(operator, f"_{name}" if is_wrapper and name.endswith("vec") else name)


def _number_type(products: Array) -> np.finfo:
    """Tell from an operator's results whether it computes in float32 or in float64."""
    # Imaging libraries compute in single precision, whatever type they declare.
    if products.max() < FLOAT32_LIMIT and np.array_equal(products, products.astype(np.float32)):
        return np.finfo(np.float32)
    return np.finfo(float)


def _is_close(actual: Array, expected: Array, tolerance: float) -> bool:
    return bool(np.linalg.norm(actual - expected) <= tolerance * np.linalg.norm(expected))
