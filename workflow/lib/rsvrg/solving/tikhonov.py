"""Tikhonov's answer, with or without bounds, and the choice of its λ."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import norm
from scipy.sparse.linalg import lsqr

from rsvrg.arrays import Array
from rsvrg.linalg.quadratic import Bounds
from rsvrg.linalg.standard_form import Penalized
from rsvrg.linalg.svd import RANK_TOLERANCE
from rsvrg.methods.tikhonov import discrepancy_strength, filter_gains
from rsvrg.solving.solution import Answer
from rsvrg.solving.survey import Survey
from rsvrg.solving.system import System

SHARPENING = 4  # see `within`; chosen on non-negative peaks of several widths


class Damping:
    """For one whitened right-hand side. With `tau`, λ comes from the discrepancy principle."""

    def __init__(self, system: System, whitened: Array, survey: Survey, tau: float | None) -> None:
        self.form, self.whitened, self.survey, self.tau = system.form, whitened, survey, tau
        self.given, self.problem = system.options.strength, partial(system.quadratic, whitened)

    def strength(self) -> float:
        if self.tau is None:
            return self.survey.strength if self.given is None else self.given
        survey, data = self.survey, self.survey.data.values[:, None]
        return discrepancy_strength(survey.spectrum(), data, survey.delta, self.tau).item()

    def unbounded(self) -> Answer:
        survey, form, strength, gains = self.survey, self.form, self.strength(), None
        if survey.kind != "lanczos":
            spectrum = survey.spectrum()
            gains = filter_gains(spectrum, strength)[:, 0]
            if survey.complete:
                z = spectrum.right @ (gains * survey.blind.coefficients)
                return Answer(form.lift(z, self.whitened), z, strength=strength, gains=gains)
            gains = gains if gains[-1] < gains.max() / 10 else None  # or std would miss the rest
        if isinstance(form, Penalized):
            x, done = self.problem(strength).unbounded()
            x, z = x - form.unseen @ (form.unseen.T @ x), form.standardize(x)
        else:
            limits = {"atol": RANK_TOLERANCE, "btol": RANK_TOLERANCE, "conlim": 0}
            steps = self.problem(strength).max_steps
            x, code, *_ = lsqr(form.matrix, survey.data.values, strength, **limits, iter_lim=steps)
            z, done = x, code != 7
        return Answer(x, z, _reason(done), strength=strength, gains=gains, heeded=("max_epochs",))

    def within(self, bounds: Bounds, start: Array) -> Answer:
        survey, strength, free = self.survey, self.strength(), self.given is None
        if free and len(survey.blind.values) < self.form.matrix.shape[1]:
            strength = strength or float(survey.strengths[-2])  # of many exact fits, the smallest
        x, done = self.problem(strength).within(bounds, start)
        binding, first = np.any((x == bounds.low) | (x == bounds.high)), strength
        # Bounds can reveal a peak that the data alone blur. Then x is larger than λ supposed.
        supposed = norm(survey.damped(np.array([first])) / survey.blind.model.gauge)
        for _ in range(SHARPENING if free and binding and supposed else 0):
            weaker = first * float(supposed / max(supposed, norm(self.form.L @ x))) ** SHARPENING
            if weaker >= strength * survey.strengths[1] / survey.strengths[0]:
                break
            x, done = self.problem(strength := weaker).within(bounds, x)
        z = None if binding else self.form.standardize(x)
        return Answer(x, z, _reason(done), strength=strength, heeded=("max_epochs",))

    def or_clipped(self, bounds: Bounds, truncated: Answer) -> Answer:
        """Tikhonov's answer within bounds, unless the truncated one does better by being clipped.

        Bounds that the true x keeps take about the clip's square off the squared error.
        """
        survey, clipped = self.survey, bounds.clip(truncated.x)
        if np.array_equal(clipped, truncated.x):
            return truncated
        posterior = survey.posterior
        errors = survey.errors(posterior)[:, (truncated.truncation or 1) - 1]
        damped = posterior.errors(survey.damped(np.array([survey.strength])))[:, 0]
        gain = np.sum((clipped - truncated.x) ** 2)
        if posterior.weights @ (2 * (errors + gain) < damped) > 1 / 2:
            return replace(truncated, x=clipped, gains=None)
        return self.within(bounds, clipped)


def _reason(done: bool) -> str:
    return "direct" if done else "epoch_limit"
