"""The truncated SVD, which is rSVRG's limit in one product.

x = Σ_{j≤J} ⟨ψ_j, y⟩ φ_j / σ_j
"""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.inheritance import is_unchanged
from rsvrg.methods import Method, Task


class Tsvd(Method):
    """The least-squares solution on the triplets that its caller has kept. It has no parameters."""

    label = "TSVD"
    stop = "direct"
    linear = True
    truncated = True
    quick = True

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        assert task.spectrum is not None
        x = task.spectrum.solve(task.data)
        return (x for _ in marks)


def is_truncated_svd(method: Method) -> bool:
    """Whether the method's answer is that of `Tsvd`, so that it can be had in other ways."""
    return is_unchanged(method, Tsvd, "iterate", "stop", "truncated", "takes_blocks")
