"""Solve Ax = y for the user's own A and y."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator
from tqdm import tqdm

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import generator
from rsvrg.errors import InputError, unknown
from rsvrg.methods import Method, Task, load_method
from rsvrg.solving.stopping import Callback, Limits, drive
from rsvrg.truncation.decomposition import Decomposition, Rule, decompose
from rsvrg.truncation.rules import RULES, paper
from rsvrg.validation import as_operator, as_vector

SVD_KINDS = ("auto", "exact", "randomized")


@dataclass(frozen=True)
class Solution:
    """What `solve` found. docs/solve.md explains each reason."""

    x: Array = field(repr=False)
    truncation: int | None  # J; None for a method that does not truncate
    noise_level: float  # δ = ‖noise‖₂, as given or estimated
    noise_std: float  # the same per entry: δ/√n
    residual: float  # ‖Ax - y‖₂
    reason: str  # why it stopped
    epochs: float = 0.0
    svd: str | None = None  # "exact", "randomized" or "lanczos"; None if none was needed
    singular_values: Array | None = field(default=None, repr=False)  # those computed
    coefficients: Array | None = field(default=None, repr=False)  # ⟨ψ_j, y⟩ for each

    @property
    def converged(self) -> bool:
        """Whether the method's own stopping rule was met."""
        return self.reason in ("direct", "limit_reached", "discrepancy", "least_squares")


def solve(
    A: Any,
    y: Any,
    *,
    method: str = "tsvd",
    truncation: str | int = "auto",
    noise_level: float | None = None,
    smoothness: float | None = None,
    c1: float | None = None,
    svd: str = "auto",
    seed: int = 0,
    max_epochs: float = 10_000,
    tolerance: float = 1e-8,
    step_factor: float = 1.0,
    callback: Callback | None = None,
    progress: bool = False,
) -> Solution:
    """A regularized solution of Ax = y. By default: choose J, and return rSVRG's limit.

    Args:
        A: a dense array, a SciPy sparse matrix, or an operator with `matvec` and `rmatvec`.
        y: the data, as a vector, a row or a column.
        method: "tsvd" (rSVRG's limit), or any other file in `rsvrg/methods`.
        truncation: J, or its rule: "auto", "discrepancy", "gcv", "lcurve" or "paper".
        noise_level: δ, the 2-norm of the noise. It is estimated if left out.
        smoothness: ν + ν_e, for the rule "paper".
        c1: the constant c₁ of the rule "paper".
        svd: "exact", "randomized" (with Lanczos where that stalls), or "auto" to go by size.
        seed: names the index stream of a stochastic method.
        max_epochs: the most work that an iterative method may do.
        tolerance: relative; for the distance to rSVRG's limit, or the least-squares gradient.
        step_factor: f in a stochastic method's step f/L.
        callback: called as `callback(epoch, x)` at each check; returning True stops the run.
        progress: show a progress bar on work that takes over a second.

    Raises:
        InputError: for input that cannot be used. The message names the fix.
    """
    matrix = as_operator(A, "A")
    data = as_vector(y, "y", matrix.shape[0], "rows")
    algorithm = load_method(method)
    _check_numbers(False, max_epochs=max_epochs, step_factor=step_factor, c1=c1)
    _check_numbers(True, noise_level=noise_level, smoothness=smoothness, tolerance=tolerance)
    _check_choices(algorithm, matrix, truncation, svd, seed)
    rule = _rule(truncation, smoothness, c1)

    def solution(x: Array, delta: float, reason: str, **more: Any) -> Solution:
        return Solution(
            x,
            truncation=more.pop("truncation", None),
            noise_level=delta,
            noise_std=delta / math.sqrt(len(data)),
            residual=float(np.linalg.norm(matrix @ x - data)),
            reason=reason,
            **more,
        )

    if not np.any(matrix.T @ data):  # no x explains any of y
        delta = float(np.linalg.norm(data)) if noise_level is None else noise_level
        kept = 0 if algorithm.truncated else None
        return solution(np.zeros(matrix.shape[1]), delta, "direct", truncation=kept)

    bar = partial(tqdm, disable=not progress, delay=1, leave=False)
    found = None
    if algorithm.truncated or algorithm.stop == "direct" or noise_level is None:
        with bar(desc="singular triplets", unit="") as ranks:
            found = decompose(matrix, data, rule, noise_level, svd, _advance(ranks))
    delta = found.picard.delta if found else float(noise_level or 0.0)
    task, lift = _task(algorithm, matrix, data, found, delta, generator(seed), step_factor)
    with bar(desc=algorithm.label, total=max_epochs, unit=" epochs", unit_scale=True) as epochs:
        limits = Limits(max_epochs, tolerance, callback, _advance(epochs))
        x, done, reason = drive(algorithm, task, lift, limits)
    if not found:
        return solution(x, delta, reason, epochs=done)
    return solution(
        x,
        delta,
        reason if found.settled or task.spectrum is None else "rank_limit",
        truncation=found.truncation if algorithm.truncated else None,
        epochs=done,
        svd=found.kind,
        singular_values=found.picard.values,
        coefficients=found.picard.coefficients,
    )


def _task(
    method: Method,
    matrix: Operator,
    data: Array,
    found: Decomposition | None,
    delta: float,
    rng: np.random.Generator,
    step_factor: float,
) -> tuple[Task, Callable[[Array], Array]]:
    """What the method works on, and the map from its iterates to x."""
    common = (data[:, None], rng, step_factor, np.array([delta]))
    if found and method.truncated:
        kept = found.kept
        return Task(kept.left * kept.values, *common, kept.rotated()), kept.right.__matmul__
    spectrum = found.spectrum if found and method.stop == "direct" else None
    return Task(matrix, *common, spectrum), np.copy


def _advance(bar: tqdm) -> Callable[[float], None]:
    return lambda reached: bar.update(reached - bar.n)


def _rule(truncation: str | int, smoothness: float | None, c1: float | None) -> Rule | int:
    name = truncation.lower() if isinstance(truncation, str) else None
    if name == "paper":
        if smoothness is None or c1 is None:
            raise InputError("the rule 'paper' needs smoothness and c1. Give both, or use 'auto'.")
        return partial(paper, smoothness=smoothness, c1=c1)
    if smoothness is not None or c1 is not None:
        raise InputError("smoothness and c1 belong to the truncation rule 'paper'. Choose it too.")
    if name is not None:
        if name not in RULES:
            raise unknown("truncation rule", truncation, [*RULES, "paper"])
        return RULES[name]
    if not isinstance(truncation, Integral) or int(truncation) < 1:
        raise InputError(f"truncation must be a rule or a whole number from 1, not {truncation!r}.")
    return int(truncation)


def _check_numbers(zero_allowed: bool, **numbers: Any) -> None:
    for name, value in numbers.items():
        if value is None and name in ("c1", "noise_level", "smoothness"):
            continue
        usable = isinstance(value, Real) and 0 <= float(value) < 1e100
        if not usable or (value == 0 and not zero_allowed):
            least = "0 or more" if zero_allowed else "above 0"
            raise InputError(f"{name} must be a finite number {least}, not {value!r}.")


def _check_choices(method: Method, matrix: Operator, truncation: Any, svd: str, seed: int) -> None:
    if method.needs_rows and isinstance(matrix, LinearOperator):
        raise InputError(
            f"{method.label} needs the rows of A, and an operator has none. Pass a dense or "
            "sparse matrix, or choose a method such as 'tsvd', 'rsvrg' or 'cgls'."
        )
    if truncation != "auto" and not method.truncated:
        raise InputError(f"{method.label} does not truncate. Leave out the truncation.")
    if isinstance(truncation, Integral) and int(truncation) > min(matrix.shape):
        raise InputError(f"truncation is {truncation}, but A has {min(matrix.shape)} triplets.")
    if svd not in SVD_KINDS:
        raise unknown("svd", svd, SVD_KINDS)
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}.")
