"""The route for a large system whose singular values fall slowly, as in a scan.

Rung k of the ladder is x_k, the least-squares solution over span{Aᵀy, (AᵀA)Aᵀy, ...} after k steps
of conjugate gradients. Three runs go side by side:

- One on y. Its k Ritz triplets each stand for a cluster of true ones.
- One on random signs, which counts how much white noise each cluster takes in. With these counts
  the posterior reads the Ritz triplets as it reads true ones.
- One without a tenth of the rows, which it predicts. A measured system's error is mostly that of A,
  and the posterior takes it for signal. So the ladder ends where these rows are predicted best.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsvrg.arrays import MAX_ENTRIES, Array, Integers
from rsvrg.concurrency import cached_property
from rsvrg.errors import InputError
from rsvrg.linalg.lanczos import Lanczos
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.linalg.svd import above_rounding, thin_svd
from rsvrg.solving.survey import Data, Survey
from rsvrg.truncation.model import Model
from rsvrg.truncation.picard import Picard
from rsvrg.truncation.posterior import Posterior
from rsvrg.truncation.rules import Rule, auto

FIRST_STEPS, MOST_STEPS = 8, 1200  # at the first look, and in all
GAP = 3  # the last Ritz values of a spectrum with no gap stand as 3 to 1 at most
HELD_OUT = 0.1  # as in tenfold cross-validation
# The next two were chosen on scans and on blurred images.
OVERSHOOT = 1.5  # a stop is believed after this many times its steps; looks are as far apart
# The held rows count only if the others predict them: their misfit is under this share of y, and
# under the fitted rows' misfit over this share. A narrow blur, for one, fails that.
PREDICTED = 1 / 3


class Iterates(Survey):
    kind = "lanczos"

    def __init__(self, form: StandardForm, run: Lanczos, probe: Lanczos, data: Data) -> None:
        small, coefficients = run.quadrature()
        counts = _cluster_sizes(small.values, *probe.quadrature(), data.size)
        # The last Ritz value gathers all that lies outside A's range, and then falls away to 0.
        gone = small.rank > 1 and GAP * small.values[-1] < small.values[-2]
        self.small, self.ladder = above_rounding(small.head(small.rank - gone)), run.iterates()
        self.matrix, self.basis, rank = form.matrix, run.basis[: small.rank], self.small.rank
        self.misfits = coefficients - self.ladder @ small.right * small.values
        lengths = form.lengths(self.basis.T, self.small.right)
        model = Model(self.small.values, counts[:rank], data.size, lengths=lengths)
        self.rung_coefficients = self.ladder @ self.small.right * model.gauge
        rest = np.append(coefficients[rank:], 0)
        super().__init__(Picard(model, coefficients[:rank], rest), data)

    def end_at(self, level: int, held_misfit: float) -> None:
        """Believe the held rows: x lies about as near this rung as the rung halfway to it does."""
        halfway, x = self.rung_coefficients[[level // 2 - 1, level - 1]]
        variance = np.sum((x - halfway * (level > 1)) ** 2)
        # The fit takes as much noise off the fitted rows as it adds to the held ones.
        noise = held_misfit * np.linalg.norm(self.misfits[level - 1])
        self.belief = self.posterior = Posterior.around(x, variance, noise)

    @cached_property
    def rungs(self) -> Picard:
        """Made-up triplets whose truncations have the iterates' norms, residuals and freedom."""
        residuals, model = np.sum(self.misfits**2, axis=1), self.blind.model
        gains = np.maximum(-np.diff(residuals, prepend=self.blind.data_norm**2), 1e-300)
        growth = np.maximum(np.diff(np.sum(self.ladder**2, axis=1), prepend=0), 1e-300)
        fitted = self.ladder @ self.small.right * model.values
        freedom = np.clip(fitted / (self.blind.coefficients + 1e-300), 0, 1) @ model.counts
        steps = Model(np.sqrt(gains) / np.sqrt(growth), np.diff(freedom, prepend=0), model.size)
        return Picard(steps, np.sqrt(gains), self.misfits[-1])

    def level(self, rule: Rule | int) -> int:
        # Signal in the last Ritz triplet is out of reach of every step so far.
        wanted = self.posterior.best(self.posterior.truncation_errors) if rule is auto else 0
        return len(self.ladder) if wanted == len(self.ladder) else super().level(rule)

    def errors(self, posterior: Posterior) -> Array:
        return posterior.errors(self.rung_coefficients)

    def truncated(self, level: int) -> Array:
        return self.ladder[level - 1] @ self.basis

    def spectrum(self, level: int | None = None) -> Spectrum:
        basis = self.basis[: level or -1].T
        small = thin_svd(self.matrix @ basis)
        return replace(small, right=basis @ small.right)

    def coordinates(self, z: Array) -> Array:
        return self.basis @ z @ self.small.right


def _cluster_sizes(values: Array, nodes: Spectrum, signs: Array, size: int) -> Array:
    """Share each of the probe's nodes between the two nearest `values`."""
    places = np.interp(-(nodes.values**2), -(values**2), np.arange(len(values)))
    nearness = np.maximum(1 - np.abs(places - np.arange(len(values))[:, None]), 0)
    beyond_one = np.maximum(nearness @ signs**2 * size / (signs @ signs) - 1, 1e-9)
    return 1 + beyond_one * max(0, size - len(values)) / beyond_one.sum()


def iterate(
    form: StandardForm,
    data: Data,
    twins: Integers,
    rule: Rule | int,
    max_steps: float,
    watch: Callable[[Iterates, int], bool],
) -> tuple[Iterates, int]:
    """The survey and the rule's rung. `twins` names each row's first copy, or is -1 if it is empty.

    `watch` sees each rung once, and stops the run by returning True.
    """
    A, y, rng = form.matrix, data.values, np.random.default_rng(0)
    room = _steps_that_fit(*A.shape)
    limit = max(1, int(min(max_steps, room)))
    if not callable(rule) and rule > room == limit:
        raise InputError(
            f"truncation is {rule}, but on a system this large it counts steps of conjugate "
            f"gradients, and the limit is {room}. Give at most that, or leave it out. For least "
            "squares, give method='cgls' and noise_level=0."
        )
    signs = rng.choice([-1.0, 1.0], twins.max() + 1)[twins] * (twins >= 0)
    held = (rng.random(twins.max() + 1) < HELD_OUT)[twins] & (twins >= 0)
    run, probe, partial = Lanczos(A, y, limit), Lanczos(A, signs, limit), Lanczos(A, y, limit, held)
    steps, seen, end = FIRST_STEPS, 0, None
    while True:
        asking = end is None and data.delta != 0
        for one in (run, probe, partial) if asking else (run, probe):
            one.grow(min(steps, limit))
        found = Iterates(form, run, probe, data)
        if end := _turning_point(partial, y, found) if asking else end:
            found.end_at(*end)
        level = found.level(auto)
        chosen = level if rule is auto else found.level(rule)
        for k in range(seen + 1, run.steps + 1):
            if watch(found, k):
                found.reason = "callback"
                return found, k
        wanted = max(OVERSHOOT * level, OVERSHOOT * chosen if callable(rule) else rule)
        if run.exhausted or wanted <= run.steps:
            return found, chosen
        if run.steps == limit:
            if (chosen if callable(rule) else rule - 1) >= limit:
                found.reason = "rank_limit" if limit == room else "epoch_limit"
            return found, chosen
        seen, steps = run.steps, int(OVERSHOOT * steps)


def _steps_that_fit(rows: int, columns: int) -> int:
    """Each of the three runs keeps a vector of x's length for every step, and one for its start.

    The held rows' predictions are kept too, and copied twice to score them.
    """
    per_step = 3 * (columns + HELD_OUT * rows)
    return int(np.clip(MAX_ENTRIES // per_step - 1, 1, MOST_STEPS))


def _turning_point(partial: Lanczos, y: Array, found: Iterates) -> tuple[int, float] | None:
    """The rung at which the held rows fit best, and their misfit, if the posterior goes past it."""
    if not (partial.steps and len(partial.held)):
        return None
    misses = partial.iterates()[:, :-1] @ partial.images[: partial.steps] - y[partial.held]
    misfits = np.sqrt(np.mean(misses**2, axis=1) * len(y))
    best = int(misfits.argmin())
    # The misfit can stall for a few steps, and then fall again.
    if OVERSHOOT * (best + 1) > min(found.level(auto), partial.steps - FIRST_STEPS):
        return None
    ceiling = min(PREDICTED * np.linalg.norm(y), np.linalg.norm(found.misfits[best]) / PREDICTED)
    return (best + 1, misfits[best]) if misfits[best] <= ceiling else None
