"""One right-hand side of a system, and the two things that a route can do with it.

It can analyse the data, and it can run the method.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np
from tqdm import tqdm

from rsvrg.arrays import Array, Integers, Operator
from rsvrg.concurrency import LOADING
from rsvrg.draws.streams import generator
from rsvrg.linalg.box import Bounds
from rsvrg.linalg.objective import Monitor
from rsvrg.linalg.spectrum import Spectrum
from rsvrg.linalg.standard_form import StandardForm
from rsvrg.methods import Method, Task
from rsvrg.parts.stall import StallJudge
from rsvrg.solving.analysis import Data, TripletAnalysis
from rsvrg.solving.answer import Answer
from rsvrg.solving.column_analysis import ColumnAnalysis, GradedRegression
from rsvrg.solving.driver import Controls, drive
from rsvrg.solving.held_out_views import Split, with_block_count
from rsvrg.solving.krylov_analysis import KrylovAnalysis
from rsvrg.solving.krylov_search import analyse_by_krylov
from rsvrg.solving.options import USUAL_TOLERANCE
from rsvrg.solving.svd_analysis import Decomposer
from rsvrg.solving.system import System
from rsvrg.truncation.rules import Rule

SILENT_SECONDS = 1  # pass before a progress bar shows


class Case:
    """All that a route needs to answer one y.

    Parameters
    ----------
    system : System
    decomposer : Decomposer
        That of the system's standard form.
    method : Method
    rule : callable or int
        The rule for the truncation level, or that level itself.
    y : array
        The user's data.

    Attributes
    ----------
    whitened : array
        What the prior leaves of y, with white noise.
    data : Data
        The same in standard form.
    views : list of arrays, or None
        The rows of the standard form that belong together.
    tolerance : float
        The user's, or else the one that suits the run.
    epoch_limit : float
        For this run together with earlier ones. It is `max_epochs`, but less for a trial.
    epochs_before : float
        The work of the runs that came before this one. See `restarted`.
    """

    def __init__(
        self, system: System, decomposer: Decomposer, method: Method, rule: Rule | int, y: Array
    ) -> None:
        self.system = system
        self.options = system.options
        self.form = system.form
        self.decomposer = decomposer
        self.method = method
        self.rule = rule
        self.y = y
        self.whitened = system.whiten(y)
        self.data = system.data(y, self.whitened)
        self.views: Sequence[Integers] | None = system.groups
        self._chosen_blocks: Sequence[Integers] | None = None
        self.tolerance = self.tolerance_or(USUAL_TOLERANCE)
        self.epoch_limit = system.options.max_epochs
        self.epochs_before = 0.0
        self.to_z: Callable[[Array], Array] = np.copy
        self._start_time = monotonic()

    def restarted(
        self, form: StandardForm, data: Data, to_z: Callable[[Array], Array], epochs_before: float
    ) -> "Case":
        """The same case as another system, for a run that follows earlier ones.

        Parameters
        ----------
        form : StandardForm
            It has the matrix of that system.
        data : Data
            Its right-hand side.
        to_z : callable
            Turns its solution into the z of the user's system.
        epochs_before : float
            The work so far, which counts towards `max_epochs`.
        """
        case = copy(self)
        case.form = form
        case.data = data
        case.to_z = to_z
        case.epochs_before = epochs_before
        return case

    def with_blocks(self, blocks: Sequence[Integers]) -> "Case":
        """The same case, where the method takes these blocks of rows, and ignores any others."""
        case = copy(self)
        case.method = with_block_count(self.method, len(blocks))
        case._chosen_blocks = blocks
        return case

    def with_method(self, method: Method, epochs_before: float) -> "Case":
        """The same case, for a run of this method after so much earlier work."""
        case = copy(self)
        case.method = method
        case.epochs_before = epochs_before
        return case

    def tolerance_or(self, default: float) -> float:
        """The user's tolerance, or this one if none was given."""
        return default if self.options.tolerance is None else self.options.tolerance

    @property
    def blocks(self) -> list[Integers]:
        """The rows of each of the method's blocks."""
        return self.method.row_sampler.rows(self.form.matrix, self._chosen_blocks or self.views)

    @property
    def epochs_left(self) -> float:
        """What earlier runs have left of the epochs."""
        return self.epoch_limit - self.epochs_before

    @property
    def first_copies(self) -> Integers:
        """For each row of the standard form, the first that equals it. See `repeated_rows`."""
        return self.system.first_copies[-len(self.data.values) :]

    @property
    def bounds(self) -> Bounds | None:
        """The bounds on an answer, which does not yet have the prior in it."""
        if self.system.bounds is None:
            return None
        return self.system.bounds.shifted(self.system.prior)

    @property
    def is_solved_by_zero(self) -> bool:
        """Whether the data are all 0, and the bounds allow an answer that is too."""
        allows_zero = self.bounds is None or not self.bounds.clip(np.zeros(1)).any()
        return allows_zero and not self.data.values.any()

    def lift(self, z: Array) -> Array:
        """The answer that belongs to a z of the standard form."""
        return self.system.form.lift(self.to_z(z), self.whitened)

    def analyse(
        self, *, all_triplets: bool = False, max_steps: float = math.inf
    ) -> tuple[TripletAnalysis, int]:
        """Analyse the data by an SVD, or where that is too dear, by conjugate gradients.

        Parameters
        ----------
        all_triplets : bool
            Take the whole SVD of a small matrix, even if the leading triplets would tell J.
        max_steps : float
            The most steps of conjugate gradients.

        Returns
        -------
        analysis : TripletAnalysis
        level : int
            The truncation level that the rule picks.
        """
        analysis = self.decomposer.analyse(self.data, self.rule, all_triplets=all_triplets)
        if analysis is None:
            return self.analyse_by_krylov(max_steps)
        return analysis, analysis.level(self.rule)

    def analyse_by_krylov(
        self,
        max_steps: float,
        *,
        calls_back: bool = False,
        has_alternative: Callable[[], bool] = lambda: False,
    ) -> tuple[KrylovAnalysis, int]:
        """As `analyse`, by conjugate gradients in any case.

        With `calls_back`, the user's callback sees each step. For `has_alternative`, see
        `krylov_search`.
        """
        with self._step_bar() as bar:

            def watch(so_far: KrylovAnalysis, step: int) -> bool:
                bar.update()
                if not calls_back or self.options.callback is None:
                    return False
                return self._is_interrupted(step, so_far.truncated(step))

            return analyse_by_krylov(
                self.form,
                self.data,
                first_copies=self.first_copies,
                rule=self.rule,
                max_steps=max_steps,
                watch=watch,
                has_alternative=has_alternative,
            )

    def analyse_by_columns(self, regression: GradedRegression) -> ColumnAnalysis:
        """Analyse the data of a large regression. The user's callback sees each step."""
        with self._step_bar() as bar:

            def watch(step: int, z: Array) -> bool:
                bar.update()
                return self.options.callback is not None and self._is_interrupted(step, z)

            return ColumnAnalysis(regression, self.data, self.epochs_left, watch)

    def run_method(
        self,
        matrix: Operator,
        noise_level: float,
        spectrum: Spectrum | None = None,
        to_z: Callable[[Array], Array] = np.copy,
        judge: StallJudge | None = None,
        split: Split | None = None,
        seeks_minimum: bool = False,
    ) -> Answer:
        """Run the method until a stopping rule is met.

        Parameters
        ----------
        matrix : array or operator
            The matrix that the method works on.
        noise_level : float
            δ in standard form, or NaN if it is not known.
        spectrum : Spectrum, optional
            The SVD of `matrix`, for a method that needs it.
        to_z : callable
            Turns the method's iterate into z, if `matrix` is in another basis.
        judge : StallJudge, optional
            It has the last word on whether a run in blocks has stalled.
        split : Split, optional
            The rows whose held-out misfit may end a run in blocks.
        seeks_minimum : bool
            Run until x has settled, and do not stop early.
        """
        options = self.options
        task = Task(
            matrix=matrix,
            data=self.data.values[:, None],
            rng=generator(options.seed),
            step_factor=options.step_factor or 1.0,
            noise_levels=np.array([noise_level]),
            spectrum=spectrum,
            groups=self._chosen_blocks or self.views,
        )
        with self._epoch_bar() as bar:

            def watch(epoch: float, iterate: Array) -> bool:
                bar.update(epoch - bar.n)
                if options.callback is None:
                    return False
                return self._is_interrupted(epoch, to_z(iterate))

            controls = Controls(
                self.epochs_left, self.tolerance, watch, judge, split, seeks_minimum
            )
            run = drive(self.method, task, controls)

        z = to_z(run.x)
        answer = Answer(
            x=self.lift(z),
            z=self.to_z(z),
            reason=run.reason,
            epochs=self.epochs_before + run.epochs,
            misfit=run.misfit,
            late_growth=run.late_growth,
            later_epochs=run.later_epochs,
        )
        if self.method.stop == "direct":
            return answer
        return replace(answer, used_keywords=("max_epochs", "callback", "tolerance"))

    @contextmanager
    def monitoring(self) -> Iterator[Monitor]:
        """A monitor for Tikhonov's problem, which feeds the progress bar and the callback."""
        with self._progress_bar(desc="Tikhonov", unit=" epochs", unit_scale=True) as bar:

            def watch(epoch: float, x: Array) -> bool:
                bar.update(epoch - bar.n)
                return self.options.callback is not None and self._calls_stop(epoch, x)

            yield Monitor(watch)

    def _is_interrupted(self, epoch: float, z: Array) -> bool:
        return self._calls_stop(epoch, self.lift(z))

    def _calls_stop(self, epoch: float, x: Array) -> bool:
        """Call the user's callback. Only True stops a run, and not what a logging call returns."""
        assert self.options.callback is not None
        reply = self.options.callback(self.epochs_before + epoch, self.system.finished(x))
        return isinstance(reply, bool | np.bool) and bool(reply)

    def _step_bar(self) -> tqdm:
        return self._progress_bar(desc="conjugate gradients", unit=" steps")

    def _epoch_bar(self) -> tqdm:
        total: float | None = self.options.max_epochs
        if self.method.row_sampler.blocks and "max_epochs" not in self.options.given:
            total = None  # blocks stop long before the default, which would promise a long wait
        title = self.method.label
        term = self.method.proximal_term
        if term and term.strength:
            title += f", strength {term.strength:.3g}"
        return self._progress_bar(desc=title, total=total, unit=" epochs", unit_scale=True)

    def _progress_bar(self, **appearance: Any) -> tqdm:
        # The wait counts from the first stage, or many short stages would never show a bar.
        delay = max(0.0, SILENT_SECONDS - (monotonic() - self._start_time))
        with LOADING:  # even a hidden bar takes a lock when it is made, and the first one imports
            return tqdm(disable=not self.options.progress, delay=delay, leave=False, **appearance)
