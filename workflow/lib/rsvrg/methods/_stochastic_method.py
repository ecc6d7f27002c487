"""A method that is put together from the parts in `rsvrg.parts`."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.errors import InputError
from rsvrg.kernels.stochastic import squared_row_norms
from rsvrg.linalg.svd import operator_norm
from rsvrg.methods import Method, Task
from rsvrg.methods import _proximal_settings as proximal_settings
from rsvrg.methods._method import declared_parameters
from rsvrg.parts.blocks import blocks_of
from rsvrg.parts.epochs import EpochCount
from rsvrg.parts.estimator import GradientEstimator
from rsvrg.parts.loop import Loop
from rsvrg.parts.momentum import Momentum
from rsvrg.parts.proximal import IDENTITY, ProximalMap
from rsvrg.parts.step import LongThenFalling, SquaredNorms, StepRule, chosen_step_factor


class StochasticMethod(Method):
    """A method whose steps each take one row of A, or one block of rows.

    Subclass it, set `label` and write `make_estimator`. It then has the settings `blocks`,
    `sampling`, `step_factor`, `bounds`, `penalty`, `shape` and `strength`. It runs on dense and
    sparse matrices and on lists of operators. Its step is f/L, where f is the step factor and L the
    largest squared norm of a block.

    Parameters
    ----------
    **values
        Any of the parameters that `defaults` lists.
    """

    stochastic = True
    takes_sparse = True
    takes_blocks = True
    needs_rows = True

    _stated_linear: bool | None = None
    _proximal_settings = proximal_settings.DEFAULTS

    @abstractmethod
    def make_estimator(self) -> GradientEstimator:
        """A new gradient estimator, with this method's parameters."""

    def make_step_rule(self, first_step: float) -> StepRule:
        """The step rule that starts at `first_step`, which is f/L. By default it is constant."""
        return StepRule(first_step)

    def make_proximal_map(self) -> ProximalMap:
        """The map that follows each step. By default it is the identity."""
        return IDENTITY

    @classmethod
    def serves_proximal_term(cls) -> bool:
        """Whether it runs our loop on blocks, and leaves the proximal map to `proximal_term`."""
        return (
            cls.iterate is StochasticMethod.iterate
            and cls.make_proximal_map is StochasticMethod.make_proximal_map
            and cls.takes_blocks
        )

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Each parameter with its default. See `Method.defaults`."""
        if not cls.serves_proximal_term():
            return super().defaults()
        return dict(proximal_settings.DEFAULTS) | super().defaults()

    def may_take_momentum(self) -> bool:
        """Whether it runs our loop, with an estimator that has a pace for momentum."""
        has_pace = self._new_estimator().pace_with_momentum is not None
        return has_pace and type(self).iterate is StochasticMethod.iterate

    @property
    def linear(self) -> bool:
        """Whether the parts that the parameters give are all linear.

        The sampler and the step rule never see the data, so they have no say.
        """
        if self.proximal_term is not None or self.runs_with_momentum:
            return False
        if self._stated_linear is not None:
            return self._stated_linear
        return self._new_estimator().linear and self.make_proximal_map().linear

    @linear.setter
    def linear(self, stated: bool) -> None:
        """A subclass with an `iterate` of its own knows more than its parts do."""
        self._stated_linear = stated

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        """Run the parts in their loop. See `Method.iterate`."""
        matrix = task.matrix
        stream = self.row_sampler.stream(matrix, task.rng)

        if not self.row_sampler.in_blocks(matrix):
            largest = squared_row_norms(matrix).max()
            first_step = self._factor_on_rows(task, largest) / largest
            loop = self._make_loop(stream, first_step, self._proximal_map_for(task))
            return loop.on_rows(matrix, task.data, marks)

        rows = self.row_sampler.rows(matrix, task.groups)
        blocks = blocks_of(matrix, rows, linear_sides=task.data.shape[1] if self.linear else 0)
        norms = blocks.squared_norms()
        factor = self._paced_factor(norms) if self.chooses_step_factor else task.step_factor
        loop = self._make_loop(stream, factor / norms.largest_block, self._proximal_map_for(task))
        if self.runs_with_momentum:
            loop = _with_momentum(loop, len(blocks))
        return loop.on_blocks(blocks, task.data, marks)

    def steps_per_epoch(self, task: Task) -> float:
        """How many steps make one pass over the data, as the estimator counts them."""
        count = self.row_sampler.count(task.matrix)
        return self._new_estimator().steps_per_epoch(count)

    def uneven_epochs(self, task: Task) -> EpochCount | None:
        """The estimator's count of the epochs, if they differ in their steps."""
        count = self.row_sampler.count(task.matrix)
        estimator = self._new_estimator()
        estimator.draw_ahead(count, task.rng)
        return estimator.uneven_epochs(count, equations=count)

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        names = set(proximal_settings.DEFAULTS) - set(declared_parameters(type(self)))
        if not self.serves_proximal_term():
            names.clear()
        super()._set_parameters({name: values[name] for name in values if name not in names})

        settings = {name: values[name] for name in values if name in names}
        if settings:
            self._proximal_settings = {**self._proximal_settings, **settings}
            self.proximal_term = proximal_settings.read_regularizer(self._proximal_settings)
            if self.proximal_term is not None and self.linear:
                raise InputError(
                    f"{self.label} says `linear = True`, which bounds or a penalty make untrue. "
                    "Move that line to its estimator."
                )

    def _proximal_map_for(self, task: Task) -> ProximalMap:
        if self.proximal_term is None:
            return self.make_proximal_map()
        blocks = self.row_sampler.count(task.matrix)
        return self.proximal_term.proximal_map(task.matrix.shape[1], blocks)

    def _factor_on_rows(self, task: Task, largest_squared_norm: float) -> float:
        if not self.chooses_step_factor:
            return task.step_factor
        estimator = self._new_estimator()
        if not estimator.paces_rows:
            return estimator.safe_step_factor
        norms = SquaredNorms(largest_squared_norm, operator_norm(task.matrix) ** 2)
        return self._paced_factor(norms)

    def _paced_factor(self, norms: SquaredNorms) -> float:
        estimator = self._new_estimator()
        pace = estimator.pace
        if self.runs_with_momentum and estimator.pace_with_momentum:
            pace = estimator.pace_with_momentum
        return min(estimator.safe_step_factor, chosen_step_factor(norms, pace))

    def _new_estimator(self) -> GradientEstimator:
        estimator = self.make_estimator()
        if not isinstance(estimator, GradientEstimator):
            raise InputError(
                f"`make_estimator` returned {estimator!r}. Return an instance of a subclass of "
                "rsvrg.GradientEstimator."
            )
        return estimator

    def _make_loop(
        self, stream: IndexStream, first_step: float, proximal_map: ProximalMap | None = None
    ) -> Loop:
        return Loop(
            stream=stream,
            estimator=self._new_estimator(),
            step_rule=self.make_step_rule(first_step),
            proximal_map=proximal_map or self.make_proximal_map(),
        )


def _with_momentum(loop: Loop, blocks: int) -> Loop:
    """Momentum adds up the noise of an estimator that wanders, so a constant step has to fall."""
    is_noisy = loop.estimator.wanders and blocks > 1
    step_rule = loop.step_rule
    if is_noisy and step_rule == StepRule(step_rule.first):
        step_rule = LongThenFalling(step_rule.first)
    return replace(loop, step_rule=step_rule, momentum=Momentum(has_noisy_rounds=is_noisy))
