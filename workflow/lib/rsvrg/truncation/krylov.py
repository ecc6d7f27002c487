"""A large system whose spectrum falls slowly: conjugate gradients, stopped by the data.

k steps give the truncated SVD on k Lanczos triplets, without their vectors. Generalized
cross-validation picks k. It needs the share of white noise that the steps leave in the residual,
which Lanczos quadrature from one random vector supplies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import norm
from scipy.linalg import eigh_tridiagonal

from rsvrg.arrays import Array, Operator
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.truncation.lanczos import Bidiagonalization

MAX_STEPS = 1200
CHECK_GROWTH = 1.1
GAIN = 0.01  # a score must fall by this share for each doubling of k, to be worth the noise let in
STALLED = 0.6  # of the residual, after twice the steps: noise is all that is left
CALM, SWOLLEN = 1.05, 1.5  # ‖x‖ over that at half the steps; over that where it was calm
SOLVED = 1e-12  # the residual or the gradient, relative to its start


@dataclass(frozen=True)
class Krylov:
    x: Array
    values: Array  # the k Ritz values
    coefficients: Array
    residual: float
    delta: float = 0.0
    settled: bool = True  # False if MAX_STEPS came first
    colored: bool = False  # the score fell on while x swelled, so the noise is not white

    @property
    def steps(self) -> int:
        return len(self.values)


def self_stopping(
    matrix: Operator, data: Array, noise_level: float | None, report: Callable[[int], None]
) -> Krylov:
    signs = np.random.default_rng(0).integers(2, size=len(data)) * 2.0 - 1
    probe = Bidiagonalization(matrix, signs, MAX_STEPS, keep_bases=False)
    judging, least, sizes = noise_level != 0, np.inf, {}
    best = calm = None
    for now in _checks(matrix, data):
        report(now.steps)
        if not judging:
            continue
        if best is None or best.steps == max(sizes):  # or else only the residual is still in doubt
            probe.grow(min(now.steps + 1, MAX_STEPS))
            score, delta = _score(now, probe, len(data), noise_level)
            doublings = np.log2(now.steps / best.steps) if best else 0.0
            if score < least * (1 - GAIN * doublings):
                best, least = replace(now, delta=delta), score
        assert best is not None
        sizes[now.steps] = size = norm(now.x)
        halfway = sizes[max(k for k in sizes if 2 * k <= now.steps or k == 1)]
        if calm and size > SWOLLEN * norm(calm.x) and best.steps == now.steps:
            return replace(calm, colored=True)
        if now.steps >= 4 and size < CALM * halfway and not calm:
            calm = best
        if now.steps >= max(1.3 * best.steps, best.steps + 3):
            rate = (now.residual / best.residual) ** (1 / np.log2(now.steps / best.steps))
            if noise_level or rate > STALLED:
                return best
            judging = False  # well conditioned: nothing tells noise from signal, so solve it
    return replace(now, delta=noise_level or _left_over(now, data, matrix.shape))


def _left_over(last: Krylov, data: Array, shape: tuple[int, int]) -> float:
    n, m = shape
    return last.residual * np.sqrt(n / (n - m)) if n > m and last.settled else 0.0


def _score(
    now: Krylov, probe: Bidiagonalization, size: int, noise_level: float | None
) -> tuple[float, float]:
    """An estimate of the error in predicting new data, and δ."""
    nodes, start = probe.projected()
    weights = (nodes.left.T @ start) ** 2 / size
    # The residual's polynomial. Past its first root it is small, but for rounding.
    with np.errstate(over="ignore", invalid="ignore"):
        left = np.prod(1 - (nodes.values[:, None] / now.values) ** 2, axis=1)
    left = np.where(np.abs(left) <= 1, left, 0.0)
    outside = max(0.0, 1 - weights.sum())
    free, energy = max(float(outside + weights @ left), 1e-12), outside + weights @ left**2
    if noise_level:
        return now.residual**2 + noise_level**2 * 2 * (1 - free), noise_level
    return (now.residual / free) ** 2, now.residual / np.sqrt(max(energy, 1e-24))


def _checks(matrix: Operator, data: Array) -> Iterator[Krylov]:
    """CGLS, at steps a tenth apart. The last one is the solution, or is marked as unsettled."""
    solver, size, due = ConjugateGradients(matrix, data), norm(data), 1.0
    first, factors = solver.first_energy, []
    for step in range(1, MAX_STEPS + 1):
        factors.append(solver.step())
        misfit = float(norm(solver.residual))
        flat = first * max(1e-30, (SOLVED * misfit / size) ** 2)
        solved = bool(misfit <= SOLVED * size or solver.energy <= flat)
        if solved or step >= due or step == MAX_STEPS:
            lengths, turns = np.transpose(factors)
            values, projections = _ritz(lengths, turns[:-1])
            coefficients = np.sqrt(first) * projections / values
            settled = solved or step < MAX_STEPS
            yield Krylov(solver.x.copy(), values, coefficients, misfit, settled=settled)
            due = CHECK_GROWTH * step
        if solved:
            return


def _ritz(lengths: Array, turns: Array) -> tuple[Array, Array]:
    """The singular values of the projected matrix, and Aᵀy's share in each direction."""
    diagonal = 1 / lengths + np.append(0.0, turns / lengths[:-1])
    squares, vectors = eigh_tridiagonal(diagonal, np.sqrt(turns) / lengths[:-1])
    return np.sqrt(np.maximum(squares, 1e-32 * squares[-1]))[::-1], vectors[0, ::-1]
