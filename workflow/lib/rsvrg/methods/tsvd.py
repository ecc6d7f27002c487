"""The truncated SVD: rSVRG's limit, in one product."""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.methods import Method, Task


class Tsvd(Method):
    label = "TSVD"
    linear = truncated = quick = True
    stop = "direct"

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        x = task.spectrum.solve(task.data)
        return (x for _ in marks)
