"""Tikhonov's problem within bounds, by SciPy's solvers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from rsvrg.arrays import Array, Operator, dense
from rsvrg.errors import InputError
from rsvrg.validation import as_vector

ACTIVE_SET_COLUMNS = 1500  # beyond this an exact solver takes minutes
MAX_ITERATIONS = 20_000


@dataclass(frozen=True)
class Bounds:
    low: Array
    high: Array

    @classmethod
    def of(cls, bounds: Any, columns: int) -> "Bounds":
        try:
            low, high = (bounds.lb, bounds.ub) if isinstance(bounds, optimize.Bounds) else bounds
        except (TypeError, ValueError):
            raise InputError("bounds must be a pair (low, high), as in (0, None).") from None
        both = cls(_side(low, -np.inf, "lower", columns), _side(high, np.inf, "upper", columns))
        if np.any(wrong := (both.low > both.high) | (both.low == np.inf) | (both.high == -np.inf)):
            raise InputError(
                f"the bounds leave no room at entry {wrong.argmax() + 1}. Give (low, high)."
            )
        return both

    def shifted(self, origin: Array) -> "Bounds":
        return Bounds(self.low - origin, self.high - origin)


def _side(values: Any, missing: float, name: str, columns: int) -> Array:
    what = f"the {name} bound in bounds"
    try:
        array = np.array(missing if values is None else values, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not a number or a vector. Check the input.") from None
    array = np.full(columns, array.item()) if array.size == 1 else array
    as_vector(np.where(np.isinf(array), 0.0, array), what, columns, "columns")
    return array.ravel()


def bounded_tikhonov(
    matrix: Operator, data: Array, L: Operator, strength: float, bounds: Bounds
) -> tuple[Array, bool]:
    """The x within bounds that minimises ‖Ax - y‖² + λ²‖Lx‖², and whether the solver got there."""
    n, m = matrix.shape
    if m > ACTIVE_SET_COLUMNS or n * m > 1e8:
        return _by_gradients(matrix, data, L, strength, bounds)
    # Only a triangle of the stacked system matters, however many rows it has.
    stacked = np.block(
        [[dense(matrix), data[:, None]], [strength * dense(L), np.zeros((L.shape[0], 1))]]
    )
    triangle = np.asarray(np.linalg.qr(stacked, "r"))[:m]
    x, free = np.clip(0.0, bounds.low, bounds.high), bounds.low < bounds.high
    one_sided = np.isfinite(bounds.low[free]).all() and np.isinf(bounds.high[free]).all()
    x = bounds.low.copy() if one_sided else x
    target, columns = triangle[:, m] - triangle[:, :m] @ x, triangle[:, :m][:, free]
    if not (free.any() and target.any()):
        return x, True
    # The solvers' tolerances are absolute.
    norms = np.linalg.norm(columns, axis=0)
    norms[norms == 0] = 1.0
    unit, system = (
        np.linalg.norm(target) / norms,
        (columns / norms, target / np.linalg.norm(target)),
    )
    if one_sided:
        try:
            step, done = optimize.nnls(*system, maxiter=50 * m)[0], True
        except RuntimeError:
            return _by_gradients(matrix, data, L, strength, bounds)
    else:
        limits = [(side - x)[free] / unit for side in (bounds.low, bounds.high)]
        result = optimize.lsq_linear(*system, limits, "bvls", tol=1e-13, max_iter=10 * m + 50)
        step, done = result.x, result.status > 0
    x[free] += unit * step
    return np.clip(x, bounds.low, bounds.high), done  # against rounding alone


def _by_gradients(
    matrix: Operator, data: Array, L: Operator, strength: float, bounds: Bounds
) -> tuple[Array, bool]:
    start = np.clip(0.0, bounds.low, bounds.high)
    direction = matrix.T @ (data - matrix @ start)
    size = np.linalg.norm(data - matrix @ start)
    if not direction.any():
        return start, True
    unit = size * np.linalg.norm(direction) / np.linalg.norm(matrix @ direction)

    def cost(scaled: Array) -> tuple[float, Array]:
        misfit, rough = matrix @ (unit * scaled) - data, strength * (L @ (unit * scaled))
        gradient = matrix.T @ misfit + strength * (L.T @ rough)
        return 1e6 * (misfit @ misfit + rough @ rough) / size**2, 2e6 * unit * gradient / size**2

    result = optimize.minimize(
        cost,
        start / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(bounds.low / unit, bounds.high / unit),
        options={"maxiter": MAX_ITERATIONS, "maxfun": 2 * MAX_ITERATIONS, "ftol": 1e-13, "gtol": 0},
    )
    return np.clip(unit * result.x, bounds.low, bounds.high), result.status != 1
