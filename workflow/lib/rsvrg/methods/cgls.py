"""Conjugate gradients on the normal equations (Hestenes and Stiefel 1952).

After k steps, x has the least ‖Ax - y‖ in span{Aᵀy, (AᵀA)Aᵀy, ..., (AᵀA)^(k-1) Aᵀy}.
"""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.methods import Method, Task


class Cgls(Method):
    """Conjugate gradients, stopped by the discrepancy principle.

    Parameters
    ----------
    tau : float
        τ in that principle.
    """

    label = "CGLS"
    stop = "discrepancy"
    takes_sparse = True
    study_epochs = 1000  # k steps reach as far as about k² of Landweber's

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        solver = ConjugateGradients(task.matrix, task.data)
        done = 0
        for mark in marks:
            for _ in range(mark - done):
                solver.step()
            done = mark
            yield solver.x.copy()
