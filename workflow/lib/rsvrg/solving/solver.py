"""One system, made ready once, and solved for any number of right-hand sides.

A, y, keywords → `system`: one standard form → `triplets` or `iteration`: a survey → an answer
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.concurrency import LOADING
from rsvrg.draws.streams import generator
from rsvrg.linalg.quadratic import Bounds
from rsvrg.methods import Task
from rsvrg.methods.probe import probe
from rsvrg.methods.tikhonov import Tikhonov
from rsvrg.methods.tsvd import Tsvd
from rsvrg.solving.doubts import Doubts
from rsvrg.solving.iteration import Iterates, iterate
from rsvrg.solving.options import STEERING, Options
from rsvrg.solving.solution import Answer, Solution
from rsvrg.solving.stopping import Limits, drive
from rsvrg.solving.survey import Data, Survey
from rsvrg.solving.system import System
from rsvrg.solving.tikhonov import Damping
from rsvrg.solving.triplets import Decomposer

FIRST_IDEA = 100  # steps that tell the noise well enough, where the user has given λ


class Solver:
    def __init__(
        self, matrix: Operator, options: Options, groups: Sequence[Integers] | None = None
    ) -> None:
        """`groups` are the rows that belong together in a block."""
        # Before any work. A penalty can then change the kind of matrix, and take rows away.
        options.checked(matrix, len(groups or ()))
        self.system = system = System(matrix, options)
        self.options, self.form, self.bounds = options, system.form, system.bounds
        self.groups = system.kept(groups) if groups else None
        self.method, self.rule = options.checked(self.form.matrix, len(self.groups or ()))
        probe(self.method, flags=False)
        self.decomposer = Decomposer(self.form, options.svd)

    def bar(self, **looks: Any) -> tqdm:
        with LOADING:  # even a hidden bar takes a lock when it is made, and the first one imports
            return tqdm(disable=not self.options.progress, delay=1, leave=False, **looks)

    def solve(self, y: Array) -> Solution:
        system, whitened = self.system, self.system.whiten(y)
        data = system.data(y, whitened)
        survey, answer = self._answer(data, whitened)
        if survey:
            answer = replace(answer, heeded=(*answer.heeded, "svd"))
        x = answer.x + system.prior
        x = self.bounds.clip(x) if self.bounds else x  # against rounding alone
        left = float(np.linalg.norm(data.values)) if answer.misfit is None else answer.misfit
        stated = left if data.delta is None else data.delta
        noise = system.noise_std(survey.delta if survey else stated)
        doubts = Doubts(system, self.method, y, whitened, answer)
        return Solution(
            x,
            answer.truncation,
            self.options.noise_level or noise * system.weights.typical * math.sqrt(len(y)),
            noise * system.weights.typical,
            float(np.linalg.norm(y - system.matrix @ x)),
            answer.reason,
            answer.epochs,
            survey.kind if survey else None,
            survey.blind.values if survey else None,
            survey.blind.coefficients if survey else None,
            answer.strength,
            self._std(survey, answer.gains) if survey and answer.gains is not None else None,
            tuple(doubts.all(survey)),
            noise * np.sqrt(survey.blind.model.counts) if survey else None,
        )

    def _answer(self, data: Data, whitened: Array) -> tuple[Survey | None, Answer]:
        method, lift = self.method, partial(self.form.lift, data=whitened)
        bounds = self.bounds.shifted(self.system.prior) if self.bounds else None
        iterative = not (method.truncated or method.stop == "direct")
        # On a large system, a survey would cost several times the run of a method in blocks.
        large = self.options.svd == "auto" and not self.decomposer.small
        if iterative and large and method.dealing.in_blocks(self.form.matrix) and data.values.any():
            terms = self._terms(data, math.nan if data.delta is None else data.delta)
            return None, self._run(Task(self.form.matrix, *terms), lift)
        if not np.any(self.form.matrix.T @ data.values):  # no z explains any of the data
            return None, self._of_nothing(whitened, bounds)
        if iterative and data.delta is not None:
            return None, self._run(Task(self.form.matrix, *self._terms(data, data.delta)), lift)

        survey, level = self._survey(data, lift)
        if type(method) is Tikhonov:
            damping = Damping(self.system, whitened, survey, self.options.tau(method))
            if bounds:
                return survey, damping.within(bounds, lift(survey.truncated(level)))
            return survey, damping.unbounded()
        if type(method) is not Tsvd:
            return survey, self._by_method(survey, level, lift)
        answer = self._truncated(survey, level, lift)
        if bounds and self.options.truncation == "auto" and survey.reason != "callback":
            return survey, Damping(self.system, whitened, survey, None).or_clipped(bounds, answer)
        if bounds and not np.array_equal(clipped := bounds.clip(answer.x), answer.x):
            return survey, replace(answer, x=clipped, gains=None)
        return survey, answer

    def _of_nothing(self, whitened: Array, bounds: Bounds | None) -> Answer:
        """The answer for z = 0. It takes no work, so no keyword is to blame for being idle."""
        z = np.zeros(self.form.matrix.shape[1])
        x, strength = self.form.lift(z, whitened), self.options.strength
        if bounds:
            x, _ = self.system.quadratic(whitened, strength or 0.0).within(bounds, x)
            return Answer(x, None, strength=strength or 0.0, heeded=STEERING)
        truncation = 0 if self.method.truncated else None
        return Answer(x, z, truncation=truncation, strength=strength, heeded=STEERING)

    def _survey(self, data: Data, lift: Callable[[Array], Array]) -> tuple[Survey, int]:
        """Take one of the two routes, and find the rule's rung."""
        method, options = self.method, self.options
        own = type(method) is Tsvd  # then the steps of the second route are the method's own
        all_needed = method.stop == "direct" and not (method.truncated or self.bounds)
        if found := self.decomposer.survey(data, self.rule, all_needed):
            return found, found.level(self.rule)
        # Any other method needs of the survey only a first idea of the noise, or of λ.
        steps = options.max_epochs if own else math.inf
        steps = steps if options.strength is None else FIRST_IDEA
        with self.bar(desc="conjugate gradients", unit=" steps") as bar:

            def watch(iterates: Iterates, step: int) -> bool:
                bar.update()
                watched = own and options.callback
                return bool(watched) and self._interrupts(step, lift(iterates.truncated(step)))

            twins = self.system.twins[-len(data.values) :]
            return iterate(self.form, data, twins, self.rule, steps, watch)

    def _truncated(self, survey: Survey, level: int, lift: Callable[[Array], Array]) -> Answer:
        answer = Answer(lift(z := survey.truncated(level)), z, survey.reason, level)
        if isinstance(survey, Iterates):
            return replace(answer, epochs=float(level), heeded=("max_epochs", "callback"))
        return replace(answer, gains=1 / survey.blind.values[:level])

    def _by_method(self, survey: Survey, level: int, lift: Callable[[Array], Array]) -> Answer:
        terms = self._terms(survey.data, survey.delta)
        if not self.method.truncated:
            spectrum = survey.spectrum() if self.method.stop == "direct" else None
            return self._run(Task(self.form.matrix, *terms, spectrum), lift)
        kept = survey.spectrum(level)
        task = Task(kept.left * kept.values, *terms, kept.rotated())
        answer = self._run(task, lift, kept.right.dot)
        arrived = answer.reason == "limit_reached" and not isinstance(survey, Iterates)
        reason = answer.reason if survey.reason == "direct" else survey.reason
        gains = 1 / kept.values if arrived else None
        return replace(answer, reason=reason, truncation=level, gains=gains)

    def _terms(self, data: Data, delta: float) -> tuple[Array, np.random.Generator, float, Array]:
        rng, factor = generator(self.options.seed), self.options.step_factor or 1.0
        return data.values[:, None], rng, factor, np.array([delta])

    def _run(
        self, task: Task, lift: Callable[[Array], Array], to_z: Callable[[Array], Array] = np.copy
    ) -> Answer:
        def callback(epoch: float, iterate: Array) -> bool:
            return bool(self.options.callback) and self._interrupts(epoch, lift(to_z(iterate)))

        total, method = self.options.max_epochs, self.method
        # Blocks stop long before the usual limit, which would promise a wait of many minutes.
        endless = method.dealing.blocks and "max_epochs" not in self.options.given
        with self.bar(
            desc=method.label, total=None if endless else total, unit=" epochs", unit_scale=True
        ) as bar:
            limits = Limits(
                total, self.options.tolerance, callback, lambda k: bar.update(k - bar.n)
            )
            run = drive(method, replace(task, groups=self.groups), limits)
        heeded = ("max_epochs", "callback", "tolerance") * (method.stop != "direct")
        z = to_z(run.x)
        answer = Answer(lift(z), z, run.reason, epochs=run.epochs, heeded=heeded)
        return replace(answer, swelling=run.swelling, misfit=run.misfit)

    def _interrupts(self, epoch: float, x: Array) -> bool:
        """Only True stops a run, and not whatever a logging call happens to return."""
        reply = self.options.callback and self.options.callback(epoch, x + self.system.prior)
        return isinstance(reply, bool | np.bool) and bool(reply)

    def _std(self, survey: Survey, gains: Array) -> Array | None:
        # With noise_level=0 the user asks for least squares, and its standard errors still exist.
        picard, spare = survey.blind, survey.blind.model.spare
        noise = survey.delta / math.sqrt(picard.size)
        if survey.data.delta == 0 and spare:
            noise = math.sqrt(picard.rest @ picard.rest / spare)
        responses = survey.spectrum(len(gains)).right * gains
        return noise * np.sqrt(self.form.variance(responses)) if noise else None
