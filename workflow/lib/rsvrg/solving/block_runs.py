"""Run a method in blocks, and do not take a slow run for a finished one.

The method first runs on the system as it is. If it stalls in a way that is suspect, held-out rows
tell whether its residual is noise. If that is not so, and `balance` finds the rows or the columns
uneven, the method starts anew on the balanced system.

A run with momentum can also be too quick. If it ends at its first epoch or diverges, it starts anew
with a shorter step and no momentum. If it goes on to fit the errors of A, held-out views end it.
"""

import math
from copy import copy
from dataclasses import replace

import numpy as np

from rsvrg.arrays import Array
from rsvrg.concurrency import cached_property
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.parts.stopping import Checkpoint
from rsvrg.solving.analysis import is_smooth
from rsvrg.solving.answer import Answer
from rsvrg.solving.balance import Balance, find_balance, may_have_heavy_rows
from rsvrg.solving.case import Case
from rsvrg.solving.held_out import holds_signal
from rsvrg.solving.held_out_views import split_rows
from rsvrg.solving.thresholds import FAR, is_tall

EARLY_EPOCHS = 3  # SVRG's first inner loop ends here


def run_in_blocks(case: Case, noise_level: float) -> Answer:
    """Run the method until a stopping rule is met. `noise_level` is δ, or NaN if unknown."""
    if case.method.proximal_term:  # Bounds leave signal in the residual, which misleads a judge.
        return _run_at_right_pace(case, noise_level, judge=None)

    judge = _Judge(case, noise_level, may_balance=True)
    answer = _run_at_right_pace(case, noise_level, judge)
    if answer.reason != "too_slow" or judge.balance is None or _is_out_of_epochs(case, answer):
        return answer
    return _run_balanced(case, judge.balance, noise_level, epochs_before=answer.epochs)


def _run_balanced(case: Case, balance: Balance, noise_level: float, epochs_before: float) -> Answer:
    """Run with the heavy rows scaled down, if there are any, and then with all at their weight."""
    if balance.is_standardized:  # It is then well conditioned, and momentum would only swing.
        case = _without_momentum(case, epochs_before)
    columns = balance.columns
    start = np.zeros(columns.matrix.shape[1])
    if balance.row_factors is not None:
        data = balance.scaled(case.data)
        first = case.restarted(StandardForm(balance.matrix), data, columns.to_x, epochs_before)
        answer = _run_to_end(first, noise_level=math.nan)
        if answer.reason in ("callback", "diverged", "epoch_limit"):
            return replace(answer, misfit=None)
        assert answer.z is not None
        start = answer.z
        epochs_before = answer.epochs + answer.later_epochs

    def to_z(u: Array) -> Array:
        return start + columns.to_x(u)

    rest = case.data.less(case.form.matrix @ start)
    second = case.restarted(StandardForm(columns.matrix), rest, to_z, epochs_before)
    answer = replace(_run_to_end(second, noise_level), late_growth=1.0)
    if not balance.is_standardized or noise_level == 0 or not answer.misfit:
        return answer

    # Standardized columns are about orthonormal, so each entry of u gets the noise of one row.
    noise_std = answer.misfit / math.sqrt(case.data.size)
    noise_in_u = noise_std * np.random.default_rng(0).choice([-1.0, 1.0], len(start))
    return replace(answer, noise_in_x=float(np.linalg.norm(columns.to_x(noise_in_u))))


def _run_to_end(case: Case, noise_level: float) -> Answer:
    return _run_at_right_pace(case, noise_level, _Judge(case, noise_level, may_balance=False))


def _run_at_right_pace(case: Case, noise_level: float, judge: "_Judge | None") -> Answer:
    matrix = case.form.matrix
    if not case.method.runs_with_momentum:
        return case.run_method(matrix, noise_level, judge=judge)

    split = None
    if not is_tall(matrix):
        split = split_rows(case.blocks, case.views, case.first_copies)
    answer = case.run_method(matrix, noise_level, judge=judge, split=split)

    is_first_epoch = round(answer.epochs - case.epochs_before) <= 1
    has_bounds = case.method.proximal_term is not None  # They cut off much of a long step's noise.
    has_overshot = is_first_epoch and not has_bounds and answer.reason in ("stalled", "discrepancy")
    epochs = answer.epochs + answer.later_epochs
    if not (has_overshot or answer.reason == "diverged") or epochs + 1 > case.options.max_epochs:
        return answer
    return _without_momentum(case, epochs).run_method(matrix, noise_level, judge=judge)


def _without_momentum(case: Case, epochs_before: float) -> Case:
    method = copy(case.method)
    method.runs_with_momentum = False
    return case.with_method(method, epochs_before)


def _is_out_of_epochs(case: Case, answer: Answer) -> bool:
    return answer.epochs + 1 > case.options.max_epochs


class _Judge:
    """The `StallJudge` of one run."""

    def __init__(self, case: Case, noise_level: float, *, may_balance: bool) -> None:
        self._case = case
        self._noise_level = noise_level
        self._may_balance = may_balance
        self._has_found_signal = False

    @cached_property
    def balance(self) -> Balance | None:
        if not self._may_balance:
            return None
        return find_balance(self._case.system, self._case.blocks)

    def has_alternative(self) -> bool:
        return self.balance is not None

    def finds_signal(self, checkpoint: Checkpoint) -> bool:
        case = self._case
        residual = checkpoint.residual[:, 0]
        if self.balance is None:
            self._has_found_signal = holds_signal(case.form.matrix, residual, case.first_copies)
        else:
            self._has_found_signal = self.balance.finds_signal(residual, case.first_copies)
        return self._has_found_signal

    def is_suspect(self, best: Checkpoint) -> bool:
        case = self._case
        if self._has_found_signal:
            return True
        if best.misfit > FAR * self._noise_level or case.data.is_too_large_for_noise(best.misfit):
            return True
        if best.epoch <= EARLY_EPOCHS and is_smooth(best.residual[:, 0]):
            return True
        if is_tall(case.form.matrix):  # what a regression has missed looks like white noise
            return True
        if case.data.matches_stated_noise(best.misfit):
            return False
        return self._may_balance and may_have_heavy_rows(case.system)
