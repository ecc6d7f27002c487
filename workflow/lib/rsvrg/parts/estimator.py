"""The gradient estimator: what one block says about the gradient of the whole misfit.

The misfit is the mean of ½‖A_i x - y_i‖² over the n blocks. Each estimate of its gradient has the
form

    g = A_iᵀ residual + offset

For SGD the residual is A_i x - y_i, and there is no offset. A method that reduces the variance
compares A_i x with an earlier prediction instead, and the offset makes up for the difference.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rsvrg.arrays import Array, Operator
from rsvrg.draws.streams import IndexStream
from rsvrg.errors import InputError
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.epochs import EpochCount
from rsvrg.parts.step import StepRule

# From x, the block and the step's length, it does x -= step × estimate in place.
QuickStep = Callable[[Array, int, float], None]


@dataclass(slots=True)
class Gradient:
    """The estimate A_iᵀ residual + offset of the gradient.

    It stays in two terms, since a sparse block can then change x without a pass over all of it.
    Either term may be left out.

    Parameters
    ----------
    residual : array, optional
        An array in the shape of the block's data y_i.
    offset : array, optional
        An array in the shape of x, such as one from `blocks.zeros`.
    same_offset : bool
        A promise that the offset is what it was in the last estimate, which saves a pass over it.
    """

    residual: Array | None = None
    offset: Array | None = None
    same_offset: bool = False


def check_gradient(gradient: object, x: Array, block_rows: int) -> None:
    """Refuse an estimate that does not fit x and a block with so many rows, and name the fix."""
    if not isinstance(gradient, Gradient):
        raise InputError(
            f"`estimate` must return an rsvrg.Gradient, but returned {type(gradient).__name__}. "
            "Return Gradient(residual), or Gradient(offset=g) for a whole gradient g."
        )
    data_shape = (len(x), block_rows)
    if gradient.residual is not None and np.shape(gradient.residual) != data_shape:
        raise InputError(
            f"a Gradient's residual has the shape {np.shape(gradient.residual)}. Give it that of "
            f"`self.data[i]`, which is {data_shape}."
        )
    if gradient.offset is not None and np.shape(gradient.offset) != x.shape:
        raise InputError(
            f"a Gradient's offset has the shape {np.shape(gradient.offset)}. Give it that of x, "
            f"which is {x.shape}."
        )


class GradientEstimator(ABC):
    """Estimates the gradient from one block at a time. Subclass it, and write `estimate`.

    Each run gets a new estimator. It knows nothing of the step or of the order of the blocks.

    Attributes
    ----------
    linear : bool
        Set it if `estimate` only adds, scales and takes products with the blocks.
    pace : float
        Scales the step that `solve` chooses for blocks. More is quicker, but less steady.
    pace_with_momentum : float or None
        If it is set, `solve` takes it in place of `pace` on shuffled blocks, and adds momentum.
    wanders : bool
        Whether the estimate stays noisy at the minimum. With momentum, its step then falls in a
        long run.
    paces_rows : bool
        Whether `pace` sets that step on single rows too.
    safe_step_factor : float
        The largest step factor that `solve` chooses, on single rows and on blocks.
    blocks : BlockOperator
        The blocks of A, from `start` on. `len(blocks)` is their number, `blocks.times(i, x)` is
        A_i x, `blocks.add_transposed(i, values, x)` adds A_iᵀ values to x, and `blocks.zeros(k)`
        is x = 0 for k right-hand sides.
    data : list of arrays
        Each block's y_i, from `start` on. It has a row for each right-hand side, as x has.
    """

    linear = False
    pace = 1.0
    pace_with_momentum: float | None = None
    wanders = False
    paces_rows = False
    safe_step_factor = 1.0
    blocks: BlockOperator
    data: list[Array]

    def draw_ahead(self, count: int, rng: np.random.Generator) -> None:  # noqa: B027
        """Make any random choices for a run on `count` blocks. This comes before all else.

        `rng` will give the order of the blocks, so leave it as it is, and draw from a jumped copy.
        """

    def start(self, blocks: BlockOperator, data: Array) -> None:
        """Get ready for a run from x = 0. Extend this to set up what the estimator remembers.

        Parameters
        ----------
        blocks : BlockOperator
            The blocks of A.
        data : array
            All of y, with a column for each right-hand side.
        """
        self.blocks = blocks
        self.data = blocks.split(data)

    @abstractmethod
    def estimate(self, x: Array, i: int) -> Gradient:
        """Estimate the gradient at x from block i.

        Parameters
        ----------
        x : array
            The iterate, in the layout of `blocks`. The step changes it in place, so copy it to
            keep it.
        i : int
            The block, counted from 0.

        Returns
        -------
        Gradient
        """

    def has_ended_round(self, steps: int) -> bool:
        """Whether momentum may move x after so many steps. By default a round takes each block."""
        return steps % len(self.blocks) == 0

    def steps_per_epoch(self, count: int) -> float:
        """How many steps take as many products as one pass over all `count` blocks.

        A pass is a product with each block and one with its transpose. The default is right for
        an estimator that takes one such pair in a step.
        """
        return count

    def uneven_epochs(self, count: int, equations: int) -> EpochCount | None:
        """The count of this run's epochs, or None if each has `steps_per_epoch` steps.

        An epoch is a pass over `count` blocks, and a full gradient takes `equations` of them.
        """
        return None

    def make_quick_step(self) -> QuickStep | None:
        """A function to call in place of `estimate` for this whole run, or None if there is none.

        It takes the step too, and nothing else changes x within a round. So it can save passes
        over x.
        """
        return None

    def compiled_iterates(
        self,
        matrix: Operator,
        data: Array,
        step_rule: StepRule,
        stream: IndexStream,
        marks: Iterable[int],
    ) -> Iterator[Array] | None:
        """The iterates on single rows from a compiled loop, or None if there is no such loop."""
        return None
