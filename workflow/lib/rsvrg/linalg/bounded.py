"""Three ways to minimise the cost f of `objective` subject to low ≤ x ≤ high.

`quadratic` chooses among them. At the minimum, each entry of ∇f is 0, unless that entry of x is at
a bound and f falls only beyond it.
"""

import numpy as np
from scipy import optimize

from rsvrg.arrays import Array, dense
from rsvrg.linalg.box import Bounds
from rsvrg.linalg.objective import Objective
from rsvrg.linalg.svd import RANK_TOLERANCE

# The tests of convergence all derive from this relative tolerance.
TOLERANCE = 1e-7
GRADIENT_TOLERANCE = np.sqrt(TOLERANCE)  # for ∇f, relative to the penalty's part of it
GAP_TOLERANCE = TOLERANCE**1.5  # for the interior-point method's duality gap, relative to f

ACTIVE_SET_STEPS_PER_UNKNOWN = 50

QUASI_NEWTON_STEPS = 300  # these cost about as much as the whole interior-point method
# L-BFGS-B's test on the fall of the cost is relative only while the cost is above 1. So the cost is
# scaled to start from this.
SCALED_COST = 1e6
SINGLE_PRECISION = float(np.finfo(np.float32).eps)

INTERIOR_POINT_STEPS = 100
GAP_REDUCTION = 10  # each step aims at a duality gap that is this many times smaller
STEP_TO_BOUNDARY = 0.995  # a step goes at most this share of the way to a slack or multiplier of 0


def is_minimum(objective: Objective, bounds: Bounds, x: Array) -> bool:
    """Whether the gradients of the misfit and the penalty cancel, wherever no bound holds x."""
    _, gradient = objective.cost_and_gradient(x)
    held_by_bound = np.where(gradient > 0, x <= bounds.low, x >= bounds.high)

    penalty_gradient = objective.strength**2 * (objective.L.T @ (objective.L @ x))
    rounding = RANK_TOLERANCE * np.linalg.norm(objective.matrix.T @ objective.data)
    tolerance = max(GRADIENT_TOLERANCE * np.linalg.norm(penalty_gradient), rounding)
    return bool(np.linalg.norm(gradient[~held_by_bound]) <= tolerance)


def by_active_set(objective: Objective, bounds: Bounds) -> tuple[Array, bool]:
    """Minimise exactly with SciPy's NNLS or BVLS, and return x and whether that succeeded."""
    R, right_side = _triangular_system(objective)
    unknowns = R.shape[1]
    max_steps = ACTIVE_SET_STEPS_PER_UNKNOWN * unknowns

    # Solve for the step from a point within the bounds. If there are only lower bounds, the step
    # from them is nonnegative.
    free = bounds.low < bounds.high
    only_lower = np.isfinite(bounds.low[free]).all() and np.isinf(bounds.high[free]).all()
    x = bounds.low.copy() if only_lower else bounds.clip(np.zeros(unknowns))
    target = right_side - R @ x
    if not (free.any() and target.any()):
        return x, True

    # The solvers' tolerances are absolute, so give the columns and the target the norm 1.
    columns = R[:, free]
    column_norms = np.linalg.norm(columns, axis=0)
    column_norms[column_norms == 0] = 1.0
    target_norm = np.linalg.norm(target)
    columns = columns / column_norms
    target = target / target_norm
    units = target_norm / column_norms

    if only_lower:
        try:
            step, _ = optimize.nnls(columns, target, maxiter=max_steps)
        except RuntimeError:  # it has run out of steps
            return by_interior_point(objective, bounds, x)
        converged = True
    else:
        least_step = (bounds.low - x)[free] / units
        most_step = (bounds.high - x)[free] / units
        result = optimize.lsq_linear(
            columns, target, (least_step, most_step), method="bvls", tol=1e-15, max_iter=max_steps
        )
        step = result.x
        converged = result.status > 0

    x[free] += units * step
    return bounds.clip(x), converged


def _triangular_system(objective: Objective) -> tuple[Array, Array]:
    """R and c with f(x) = ‖Rx - c‖²/2 + constant, where R has at most a row for each unknown."""
    unknowns = objective.matrix.shape[1]
    penalty = objective.strength * dense(objective.L)
    augmented = np.block(
        [
            [dense(objective.matrix), objective.data[:, None]],
            [penalty, np.zeros((len(penalty), 1))],
        ]
    )
    triangle = np.asarray(np.linalg.qr(augmented, mode="r"))[:unknowns]
    return triangle[:, :unknowns], triangle[:, unknowns]


def by_quasi_newton(objective: Objective, bounds: Bounds, start: Array) -> tuple[Array, bool]:
    """Improve `start` by SciPy's L-BFGS-B, and return x and whether the cost stopped falling."""
    cost, gradient = objective.cost_and_gradient(start)
    if not gradient.any():
        return start, True

    # L-BFGS-B's first step has length 1. So it works on u = x/unit, where `unit` is the distance
    # along the gradient over which the quadratic term of f grows to half of the present f.
    gradient_image = np.concatenate(
        [objective.matrix @ gradient, (objective.strength * objective.L) @ gradient]
    )
    unit = np.sqrt(cost) * np.linalg.norm(gradient) / np.linalg.norm(gradient_image)
    cost_factor = SCALED_COST / cost

    def scaled_cost_and_gradient(u: Array) -> tuple[float, Array]:
        value, slope = objective.cost_and_gradient(unit * u)
        return cost_factor * value, cost_factor * unit * slope

    scaled_bounds = optimize.Bounds(bounds.low / unit, bounds.high / unit)
    max_steps = min(objective.max_steps, QUASI_NEWTON_STEPS)
    least_fall = max(RANK_TOLERANCE, min(objective.precision, SINGLE_PRECISION))
    result = optimize.minimize(
        scaled_cost_and_gradient,
        start / unit,
        method="L-BFGS-B",
        jac=True,
        bounds=scaled_bounds,
        options={"maxiter": max_steps, "ftol": least_fall, "gtol": 0},
        callback=lambda u: objective.monitor.show(bounds.clip(unit * u)),
    )

    # An entry at a bound must be exactly there, which rounding in the change of units would spoil.
    at_low = result.x <= scaled_bounds.lb
    at_high = result.x >= scaled_bounds.ub
    x = np.select([at_low, at_high], [bounds.low, bounds.high], default=unit * result.x)
    return x, result.nit < max_steps


def by_interior_point(objective: Objective, bounds: Bounds, start: Array) -> tuple[Array, bool]:
    """Minimise by Newton steps along the central path, and return x and whether it converged."""
    run = _InteriorPoint(objective, bounds, start)
    for _ in range(INTERIOR_POINT_STEPS):
        if run.has_converged():
            return bounds.clip(run.snapped_to_bounds()), True
        run.step()
        objective.monitor.show(bounds.clip(run.x))
    return bounds.clip(run.x), False


class _InteriorPoint:
    """A primal-dual interior-point method (Nocedal and Wright, Numerical Optimization, chapter 16).

    Each finite bound i has a slack s_i > 0, which is the distance of x from it, and a Lagrange
    multiplier m_i > 0. With sign_i = 1 for a lower bound and -1 for an upper one, each step is one
    of Newton's method on

        ∇f(x) = Σ_i sign_i m_i e_i  and  s_i m_i = target,

    where e_i is the unit vector of the bound's entry. The target falls to 0 from step to step.
    """

    def __init__(self, objective: Objective, bounds: Bounds, start: Array) -> None:
        self.objective = objective
        self.least_cost = RANK_TOLERANCE * (objective.data @ objective.data)

        # List the finite bounds. An entry whose two bounds are equal is fixed, and needs none.
        self.fixed = bounds.low == bounds.high
        both_sides = np.array([bounds.low, bounds.high])
        sides, self.entries = np.nonzero(np.isfinite(both_sides) & ~self.fixed)
        self.signs = np.where(sides == 0, 1.0, -1.0)
        self.limits = both_sides[sides, self.entries]

        # Start a little inside the bounds, with all products s_i m_i equal.
        size = np.abs(start).max() or 1.0
        margins = np.minimum(size, bounds.high - bounds.low) / 100
        self.x = np.clip(start, bounds.low + margins, bounds.high - margins)
        self.cost, self.gradient = objective.cost_and_gradient(self.x)
        self.slacks = self.signs * (self.x[self.entries] - self.limits)
        self.multipliers = np.abs(self.gradient).mean() * np.mean(margins) / self.slacks

        # The share that is left of the starting error in the equation for ∇f.
        self.infeasibility = 1.0

    def has_converged(self) -> bool:
        gap = self.slacks @ self.multipliers
        tolerance = GAP_TOLERANCE * max(self.cost, self.least_cost)
        return max(gap, self.infeasibility * self.cost) <= tolerance

    def step(self) -> None:
        slacks = self.slacks
        multipliers = self.multipliers
        target = slacks @ multipliers / max(1, len(slacks)) / GAP_REDUCTION

        # Eliminating the slacks and multipliers leaves equations for the change in x alone.
        diagonal = np.where(self.fixed, np.inf, self._sum_by_entry(multipliers / slacks))
        right_side = self._sum_by_entry(self.signs * target / slacks) - self.gradient
        x_change, _ = self.objective.solve_newton(diagonal, right_side, TOLERANCE)
        slack_changes = self.signs * x_change[self.entries]
        multiplier_changes = (target - multipliers * slack_changes) / slacks - multipliers

        # Shorten the step so that all slacks and multipliers stay positive.
        relative_falls = -np.append(slack_changes / slacks, multiplier_changes / multipliers)
        length = 1 / np.max(relative_falls / STEP_TO_BOUNDARY, initial=1.0)

        self.x = self.x + length * x_change
        self.slacks = slacks + length * slack_changes
        self.multipliers = multipliers + length * multiplier_changes
        self.infeasibility *= 1 - length
        self.cost, self.gradient = self.objective.cost_and_gradient(self.x)

    def snapped_to_bounds(self) -> Array:
        """x, put exactly on each bound whose relative multiplier exceeds its relative slack."""
        x = self.x.copy()
        active = self.multipliers * np.abs(x).max() > self.slacks * np.abs(self.gradient).max()
        x[self.entries[active]] = self.limits[active]
        return x

    def _sum_by_entry(self, values: Array) -> Array:
        """From a value for each finite bound, the sum for each entry of x."""
        sums = np.bincount(self.entries, weights=values, minlength=len(self.x))
        return np.asarray(sums, float)
