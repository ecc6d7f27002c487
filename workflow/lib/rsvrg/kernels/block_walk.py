"""SGD and SVRG on blocks: the iterates of `reference`, with the arguments of `stochastic`."""

from collections.abc import Iterable, Iterator
from itertools import chain

from rsvrg.arrays import Array
from rsvrg.draws.streams import IndexStream
from rsvrg.kernels.blocks import Blocks


def sgd(
    blocks: Blocks,
    data: Array,
    step: float,
    stream: IndexStream,
    marks: Iterable[int],
    decay: float = 0.0,
) -> Iterator[Array]:
    y, x, done = blocks.split(data), blocks.zeros(data.shape[1]), 0
    for mark in marks:
        for i in chain.from_iterable(stream.take(mark - done)):
            length = step / (1 + done // len(blocks)) ** decay
            blocks.add_transposed(i, length * (y[i] - blocks.times(i, x)), x)
            done += 1
        yield blocks.columns(x)


def svrg(
    blocks: Blocks, data: Array, step: float, inner: int, stream: IndexStream, marks: Iterable[int]
) -> Iterator[Array]:
    """x is anchor + u, and `drift` is the step along the full gradient."""
    y, done = blocks.split(data), 0
    anchor, u, drift = (blocks.zeros(data.shape[1]) for _ in range(3))
    for mark in marks:
        for i in chain.from_iterable(stream.take(mark - done)):
            if done % inner == 0:
                anchor += u
                u[:] = drift[:] = 0.0
                for j in range(len(blocks)):
                    blocks.add_transposed(
                        j, y[j] - blocks.times(j, anchor) if done else y[j], drift
                    )
                drift *= step / len(blocks)
            blocks.add_transposed(i, -step * blocks.times(i, u), u)
            u += drift
            done += 1
        yield blocks.columns(anchor + u)
