"""Conjugate gradients on the normal equations, stopped by the discrepancy principle."""

from collections.abc import Iterable, Iterator

from rsvrg.arrays import Array
from rsvrg.linalg.cgls import ConjugateGradients
from rsvrg.methods import Method, Task


class Cgls(Method):
    label = "CGLS"
    takes_sparse = True
    stop = "discrepancy"
    study_epochs = 1000  # k steps reach as far as about k² of Landweber's

    def iterate(self, task: Task, marks: Iterable[int]) -> Iterator[Array]:
        solver, done = ConjugateGradients(task.matrix, task.data), 0
        for mark in marks:
            for _ in range(mark - done):
                solver.step()
            done = mark
            yield solver.x.copy()
