"""The earlier `rsvrg.kernels.block_walk`, for users' methods that began as a copy of ours.

New code subclasses `StochasticMethod` instead.
"""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.methods.sgd import SgdEstimator
from rsvrg.methods.svrg import SvrgEstimator
from rsvrg.parts.blocks import BlockOperator
from rsvrg.parts.loop import Loop
from rsvrg.parts.step import StepRule


def sgd(
    blocks: BlockOperator,
    data: Array,
    step: float,
    stream: IndexStream,
    marks: Iterable[int],
    decay: float = 0.0,
) -> Iterator[Array]:
    """SGD on blocks, with the arguments of `kernels.stochastic.sgd`."""
    return Loop(stream, SgdEstimator(), StepRule(step, decay)).on_blocks(blocks, data, marks)


def svrg(
    blocks: BlockOperator,
    data: Array,
    step: float,
    inner: int,
    stream: IndexStream,
    marks: Iterable[int],
) -> Iterator[Array]:
    """SVRG on blocks, with the arguments of `kernels.stochastic.svrg`."""
    return Loop(stream, SvrgEstimator(inner), StepRule(step)).on_blocks(blocks, data, marks)
