"""Tikhonov's problem at a given λ: the x that minimises ‖Ax - y‖² + λ²‖Lx‖², perhaps within bounds.

A small one goes to SciPy's exact active-set solvers. A large one goes to L-BFGS-B, which is
quickest while the problem is well conditioned. Where that stalls, Newton steps along the central
path take over: their number hardly depends on the condition.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import LinearOperator, cg

from rsvrg.arrays import Array, Operator, dense
from rsvrg.concurrency import cached_property
from rsvrg.linalg.products import inverse
from rsvrg.linalg.svd import RANK_TOLERANCE, falls_quickly, is_small, operator_norm, randomized_svd

ACTIVE_SET_COLUMNS = 400  # up to here the exact solvers take under a second
QUASI_NEWTON_STEPS = 300  # about the work of the Newton steps
GRADIENT = 1e-7  # converged: the gradient that bounds do not stop, relative to its terms


@dataclass(frozen=True)
class Bounds:
    low: Array
    high: Array

    def shifted(self, origin: Array) -> "Bounds":
        return Bounds(self.low - origin, self.high - origin)

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.low, self.high)


@dataclass(frozen=True)
class Quadratic:
    matrix: Operator
    data: Array
    L: Operator
    strength: float
    max_steps: int

    def within(self, bounds: Bounds, start: Array) -> tuple[Array, bool]:
        """The minimum, and whether the solver got there."""
        x = bounds.clip(start)
        if len(x) <= ACTIVE_SET_COLUMNS and is_small(self.matrix):
            return self._by_active_set(bounds)
        x = self._by_quasi_newton(bounds, x)
        if (done := self._stationary(bounds, x)) or self.max_steps <= QUASI_NEWTON_STEPS:
            return x, done
        return self._by_central_path(bounds, x)

    def unbounded(self) -> tuple[Array, bool]:
        return self._newton(
            np.zeros(self.matrix.shape[1]), self.matrix.T @ self.data, RANK_TOLERANCE
        )

    def _cost(self, x: Array) -> tuple[float, Array]:
        """Half the cost, and its gradient."""
        misfit, rough = self.matrix @ x - self.data, self.strength * (self.L @ x)
        gradient = self._transposes[0] @ misfit + self.strength * (self._transposes[1] @ rough)
        return float(misfit @ misfit + rough @ rough) / 2, gradient

    @cached_property
    def _transposes(self) -> tuple[Operator, Operator]:
        return self.matrix.T, self.L.T

    def _stationary(self, bounds: Bounds, x: Array) -> bool:
        """At the minimum the pulls of the data and of the penalty cancel, where no bound holds."""
        gradient = self._cost(x)[1]
        stopped = np.where(gradient > 0, x <= bounds.low, x >= bounds.high)
        pull = np.linalg.norm(self.strength**2 * (self.L.T @ (self.L @ x)))
        floor = RANK_TOLERANCE * np.linalg.norm(self.matrix.T @ self.data)
        return bool(np.linalg.norm(gradient[~stopped]) <= max(np.sqrt(GRADIENT) * pull, floor))

    def _by_active_set(self, bounds: Bounds) -> tuple[Array, bool]:
        # Only a triangle of the stacked system matters, however many rows it has.
        m, rough = self.matrix.shape[1], self.strength * dense(self.L)
        stacked = np.block([[dense(self.matrix), self.data[:, None]], [rough, 0 * rough[:, :1]]])
        triangle = np.asarray(np.linalg.qr(stacked, "r"))[:m]
        free = bounds.low < bounds.high
        one_sided = np.isfinite(bounds.low[free]).all() and np.isinf(bounds.high[free]).all()
        x = bounds.low.copy() if one_sided else bounds.clip(np.zeros(m))
        target, columns = triangle[:, m] - triangle[:, :m] @ x, triangle[:, :m][:, free]
        if not (free.any() and target.any()):
            return x, True
        # The solvers' tolerances are absolute.
        norms, size = np.linalg.norm(columns, axis=0), np.linalg.norm(target)
        norms[norms == 0] = 1.0
        unit, system = size / norms, (columns / norms, target / size)
        if one_sided:
            try:
                step, done = optimize.nnls(*system, maxiter=50 * m)[0], True
            except RuntimeError:
                return self._by_central_path(bounds, x)
        else:
            limits = [(side - x)[free] / unit for side in (bounds.low, bounds.high)]
            result = optimize.lsq_linear(*system, limits, "bvls", tol=1e-15, max_iter=50 * m)
            step, done = result.x, result.status > 0
        x[free] += unit * step
        return bounds.clip(x), done

    def _by_quasi_newton(self, bounds: Bounds, start: Array) -> Array:
        cost, gradient = self._cost(start)
        if not gradient.any():
            return start
        # In these units the first step is of the right size, and the stop on the cost is relative.
        curvature = np.linalg.norm(np.r_[self.matrix @ gradient, self.strength * self.L @ gradient])
        unit, scale = np.sqrt(cost) * np.linalg.norm(gradient) / curvature, 1e6 / cost

        def scaled(u: Array) -> tuple[float, Array]:
            value, slope = self._cost(unit * u)
            return scale * value, scale * unit * slope

        limits = optimize.Bounds(bounds.low / unit, bounds.high / unit)
        steps = min(self.max_steps, QUASI_NEWTON_STEPS)
        options = {"maxiter": steps, "ftol": RANK_TOLERANCE, "gtol": 0}
        u = optimize.minimize(
            scaled, start / unit, (), "L-BFGS-B", True, bounds=limits, options=options
        ).x
        return np.select([u <= limits.lb, u >= limits.ub], [bounds.low, bounds.high], unit * u)

    def _by_central_path(self, bounds: Bounds, x: Array) -> tuple[Array, bool]:
        """Each finite bound has a slack and a force, whose products fall to 0 together."""
        fixed, sides = bounds.low == bounds.high, np.array([bounds.low, bounds.high])
        side, entry = np.nonzero(np.isfinite(sides) & ~fixed)
        sign, limit = 1.0 - 2 * side, sides[side, entry]
        margin = np.minimum(np.abs(x).max() or 1.0, bounds.high - bounds.low) / 100
        x = np.clip(x, bounds.low + margin, bounds.high - margin)
        slack = sign * (x[entry] - limit)
        cost, gradient = self._cost(x)
        force, unbalanced = np.abs(gradient).mean() * np.mean(margin) / slack, 1.0
        least = RANK_TOLERANCE * (self.data @ self.data)
        for _ in range(100):
            if max(slack @ force, unbalanced * cost) <= GRADIENT**1.5 * max(cost, least):
                at_bound = force * np.abs(x).max() > slack * np.abs(gradient).max()
                x[entry[at_bound]] = limit[at_bound]
                return bounds.clip(x), True
            target = slack @ force / max(1, len(slack)) / 10
            barrier = np.where(fixed, np.inf, np.bincount(entry, force / slack, len(x)))
            push = np.bincount(entry, sign * target / slack, len(x)) - gradient
            step = self._newton(barrier, push, GRADIENT)[0]
            widening = sign * step[entry]
            change = (target - force * widening) / slack - force
            length = 1 / np.max(-np.append(widening / slack, change / force) / 0.995, initial=1.0)
            x, slack, force = x + length * step, slack + length * widening, force + length * change
            (cost, gradient), unbalanced = self._cost(x), unbalanced * (1 - length)
        return bounds.clip(x), False

    def _newton(self, barrier: Array, push: Array, tolerance: float) -> tuple[Array, bool]:
        """Solve (AᵀA + λ²LᵀL + diag(barrier)) step = push by conjugate gradients.

        The preconditioner is that matrix, with AᵀA cut down to its leading triplets and a level.
        """
        moves, (leading, rest) = np.isfinite(barrier), self._sketch
        barrier, leading = np.where(moves, barrier, 0), leading * moves[:, None]
        mask = sparse.diags_array(1.0 * moves)
        solve = inverse(mask @ rest @ mask + sparse.diags_array(barrier + ~moves))
        spread = solve(leading) if leading.size else leading
        core = np.linalg.inv(np.eye(leading.shape[1]) + leading.T @ spread)

        def times(v: Array) -> Array:
            fit, rough = (
                T @ (M @ v) for M, T in zip((self.matrix, self.L), self._transposes, strict=True)
            )
            return moves * (fit + self.strength**2 * rough + barrier * v)

        def precondition(v: Array) -> Array:
            return solve(v) - spread @ (core @ (spread.T @ v))

        H, M = (LinearOperator((len(push),) * 2, one, dtype=float) for one in (times, precondition))
        step, unfinished = cg(H, push * moves, rtol=tolerance, maxiter=self.max_steps, M=M)
        return step, not unfinished

    @cached_property
    def _sketch(self) -> tuple[Array, Operator]:
        """F and S, with FFᵀ + S near AᵀA + λ²LᵀL, and S sparse."""
        m = self.matrix.shape[1]
        leading, probe = np.empty((m, 0)), np.random.default_rng(0).choice([-1.0, 1.0], m)
        if falls_quickly(self.matrix):
            spectrum = randomized_svd(self.matrix, 64)
            leading, probe = (
                spectrum.right * spectrum.values,
                probe - spectrum.right @ (probe @ spectrum.right),
            )
        level = np.sum((self.matrix @ probe) ** 2) / m + 1e-10 * np.sum(leading[:, :1] ** 2)
        if sparse.issparse(self.L):
            return leading, self.strength**2 * (self.L.T @ self.L) + level * sparse.eye_array(m)
        return leading, (level + (self.strength * operator_norm(self.L)) ** 2) * sparse.eye_array(m)
