"""One system, made ready once, and solved for any number of right-hand sides."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import generator
from rsvrg.methods import Task
from rsvrg.methods.probe import probe
from rsvrg.methods.tikhonov import Tikhonov, filter_gains
from rsvrg.methods.tsvd import Tsvd
from rsvrg.solving.bounds import Bounds, bounded_tikhonov
from rsvrg.solving.checks import Answer, doubts
from rsvrg.solving.options import Options
from rsvrg.solving.penalty import standard_form
from rsvrg.solving.solution import Solution
from rsvrg.solving.stopping import Limits, drive
from rsvrg.solving.weights import Weights
from rsvrg.truncation.decomposition import Decomposer, Decomposition
from rsvrg.truncation.krylov import self_stopping
from rsvrg.truncation.picard import ENOUGH_OUTSIDE
from rsvrg.truncation.rules import auto
from rsvrg.validation import as_vector


class Solver:
    """Works on the whitened system in standard form, whose unknown is z."""

    def __init__(self, matrix: Operator, options: Options) -> None:
        (n, m), self.matrix, self.options = matrix.shape, matrix, options
        self.weights, self.prior = Weights(options.sigma, n), np.zeros(m)
        if options.prior is not None:
            prior = np.full(m, options.prior) if np.isscalar(options.prior) else options.prior
            self.prior = as_vector(prior, "prior", m, "columns")
        self.bounds = None if options.bounds is None else Bounds.of(options.bounds, m)
        options.checked(matrix)
        self.whitened = self.weights.whiten_rows(matrix)
        self.form = standard_form(self.whitened, options.penalty)
        self.method, self.rule = options.checked(self.form.matrix)
        probe(self.method, flags=False)
        self.decomposer = Decomposer(
            self.form.matrix, options.svd, getattr(self.form, "directions", None)
        )
        self.bar = partial(tqdm, disable=not options.progress, delay=1, leave=False)

    def solve(self, y: Array) -> Solution:
        whitened = self.weights.whiten(y - self.matrix @ self.prior if self.prior.any() else y)
        answer = self._answer(whitened)
        x = answer.x + self.prior
        if self.bounds:
            x = np.clip(x, self.bounds.low, self.bounds.high)  # against rounding alone
        residual = y - self.matrix @ x
        noise_std = self.weights.typical * answer.delta / math.sqrt(len(answer.data))
        triplets = answer.found.picard if answer.found else answer.krylov
        mismatch = getattr(self.matrix, "mismatch", 0.0)
        return Solution(
            x,
            answer.truncation if self.method.truncated else None,
            self.options.noise_level or noise_std * math.sqrt(len(y)),
            noise_std,
            float(np.linalg.norm(residual)),
            answer.reason,
            answer.epochs,
            answer.found.kind if answer.found else "lanczos" if answer.krylov else None,
            triplets.values if triplets else None,
            triplets.coefficients if triplets else None,
            answer.strength,
            self._std(answer),
            tuple(doubts(answer, self.weights.whiten(residual), self.options, mismatch)),
        )

    def _answer(self, whitened: Array) -> Answer:
        options, method, data = self.options, self.method, self.form.project(whitened)
        delta, z = options.noise_level, np.zeros(self.form.matrix.shape[1])
        if delta:
            delta *= math.sqrt(len(data) / len(whitened))
        lift = partial(self.form.lift, data=whitened)
        if not np.any(self.form.matrix.T @ data):  # no z explains any of the data
            delta = float(np.linalg.norm(data)) if delta is None else delta
            answer = Answer(data, lift(z), z, delta, truncation=0)
        else:
            answer = self._surveyed(data, delta)
        if self.bounds or type(method) is Tikhonov:
            return self._tikhonov(answer, whitened)
        if answer.truncation == 0:
            return answer
        if answer.krylov and type(method) is Tsvd:
            return replace(answer, x=lift(answer.z))
        return self._iterated(answer, lift)

    def _surveyed(self, data: Array, delta: float | None) -> Answer:
        """Start an answer: find the singular triplets, J and δ, if the method needs them."""
        method, decomposer, empty = self.method, self.decomposer, np.empty(0)
        needs_triplets = method.truncated or method.stop == "direct"
        if not needs_triplets and delta is not None:
            return Answer(data, empty, empty, delta)
        vectors = needs_triplets and type(method) not in (Tsvd, Tikhonov)
        vectors = vectors or (type(method) is Tikhonov and not self.bounds)
        with self.bar(desc="singular triplets", unit="") as ranks:
            if not (vectors or decomposer.small or self.rule is not auto or decomposer.falls):
                path = self_stopping(self.form.matrix, data, delta, _advance(ranks))
                reason = "direct" if path.settled else "rank_limit"
                return Answer(data, empty, path.x, path.delta, reason, path.steps, krylov=path)
            leading = self.rule is auto and (method.truncated or not needs_triplets)
            decompose = partial(decomposer.decompose, data, self.rule, report=_advance(ranks))
            found = decompose(delta, leading_suffice=leading)
            if self.weights.given and delta is None and not _noise_is_measured(found):
                found = decompose(math.sqrt(len(data)), leading_suffice=leading)
        reason = "direct" if found.settled else "rank_limit"
        return Answer(data, empty, empty, found.picard.delta, reason, found.truncation, found)

    def _iterated(self, answer: Answer, lift: Callable[[Array], Array]) -> Answer:
        options, method, found = self.options, self.method, answer.found
        rng, levels = generator(options.seed), np.array([answer.delta])
        common = (answer.data[:, None], rng, options.step_factor, levels)
        to_z: Callable[[Array], Array] = np.copy
        if found and method.truncated:
            kept = found.kept
            task, to_z = Task(kept.left * kept.values, *common, kept.rotated()), kept.right.dot
        else:
            spectrum = found.spectrum if found and method.stop == "direct" else None
            task = Task(self.form.matrix, *common, spectrum)

        def callback(epoch: float, iterate: Array) -> Any:
            return options.callback and options.callback(epoch, lift(to_z(iterate)) + self.prior)

        total = options.max_epochs
        with self.bar(desc=method.label, total=total, unit=" epochs", unit_scale=True) as epochs:
            run = drive(method, task, Limits(total, options.tolerance, callback, _advance(epochs)))
        z, unsettled = to_z(run.x), answer.reason == "rank_limit" and task.spectrum is not None
        reason = "rank_limit" if unsettled else run.reason
        answer = replace(answer, x=lift(z), z=z, reason=reason, epochs=run.epochs)
        if found and (type(method) is Tsvd or reason == "limit_reached"):
            return replace(answer, gains=1 / found.kept.values)
        return replace(answer, swelling=run.swelling)

    def _tikhonov(self, answer: Answer, whitened: Array) -> Answer:
        strength, found = self.options.strength, answer.found
        if self.bounds:
            bounds = self.bounds.shifted(self.prior)
            fit = partial(bounded_tikhonov, self.whitened, whitened, self.form.L, bounds=bounds)
            strength = _strength_at_cut(answer) if strength is None else strength
            x, done = fit(strength)
            free = np.mean(np.minimum(x - bounds.low, bounds.high - x) > 1e-9 * np.abs(x).max())
            if self.options.strength is None and strength and 0 < free < 1:
                strength *= math.sqrt(free)  # the bounds that hold do part of the regularizing
                x, done = fit(strength)
            reason = "direct" if done else "epoch_limit"
            return replace(answer, x=x, z=np.empty(0), reason=reason, strength=strength)
        if not found:
            return replace(answer, strength=strength)
        spectrum = found.spectrum
        if strength is None:
            assert isinstance(self.method, Tikhonov)
            strength = self.method.strength(spectrum, answer.data[:, None], answer.delta).item()
        gains = filter_gains(spectrum, strength)[:, 0]
        z, reason = spectrum.right @ (gains * (spectrum.left.T @ answer.data)), answer.reason
        if found.kind != "exact" and self.options.strength is not None:
            z, reason = _damped(self.form.matrix, answer.data, strength)
            gains = gains if spectrum.values[-1] < strength / 30 else gains[:0]
        x = self.form.lift(z, whitened)
        return replace(answer, x=x, z=z, reason=reason, strength=strength, gains=gains)

    def _std(self, answer: Answer) -> Array | None:
        found, gains = answer.found, answer.gains
        if not found or gains is None or not len(gains) or found.kind == "lanczos":
            return None
        # With noise_level=0 the user asks for least squares, and its standard errors still exist.
        picard, delta = found.picard, answer.delta
        if self.options.noise_level == 0 and (free := picard.size - len(picard.values)):
            delta = math.sqrt(picard.outside * picard.size / free)
        if not delta:
            return None
        variance = self.form.variance(found.spectrum.right[:, : len(gains)] * gains)
        return delta * np.sqrt(variance / len(answer.data))


def _noise_is_measured(found: Decomposition) -> bool:
    """Whether the data reveal the noise's size. If they do not, it is taken from `sigma`."""
    picard = found.picard
    return picard.delta > 0 and picard.size - found.truncation >= ENOUGH_OUTSIDE


def _strength_at_cut(answer: Answer) -> float:
    """The λ that halves the triplets where the default rule cuts them."""
    if answer.krylov:
        return float(answer.krylov.values[-1]) * (answer.delta > 0)
    if not answer.found:
        return 0.0
    values, J = answer.found.picard.values, answer.found.truncation
    return float(np.sqrt(values[J - 1] * values[J])) if len(values) > J else 0.0


def _damped(matrix: Operator, data: Array, strength: float) -> tuple[Array, str]:
    """A given λ may need triplets that were never computed."""
    from scipy.sparse.linalg import lsqr

    z, code = lsqr(matrix, data, strength, atol=1e-12, btol=1e-12, conlim=0, iter_lim=20_000)[:2]
    return z, "epoch_limit" if code == 7 else "direct"


def _advance(bar: tqdm) -> Callable[[float], None]:
    return lambda reached: bar.update(reached - bar.n)
