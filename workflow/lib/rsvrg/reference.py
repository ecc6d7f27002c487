"""The paper's algorithms, line for line. Every fast path is tested against these.

Each starts from x = 0 and yields the iterate after every step. `step` is the paper's c₀,
`inner` its M, and `indices` its i_0, i_1, ... In the block forms, A[i] is a matrix or an operator,
and y[i] a vector.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rsvrg.arrays import Array, Operator


def landweber(A: Array, y: Array, step: float) -> Iterator[Array]:
    """Gradient descent on ½‖Ax - y‖²."""
    x = np.zeros(A.shape[1])
    while True:
        x = x - step * (A.T @ (A @ x - y))
        yield x


def sgd(A: Array, y: Array, step: float, indices: Iterable[int]) -> Iterator[Array]:
    """Gradient descent on one row at a time."""
    x = np.zeros(A.shape[1])
    for i in indices:
        x = x - step * (A[i] @ x - y[i]) * A[i]
        yield x


def svrg(A: Array, y: Array, step: float, inner: int, indices: Iterable[int]) -> Iterator[Array]:
    """Algorithm 1."""
    x = np.zeros(A.shape[1])
    for k, i in enumerate(indices):
        if k % inner == 0:
            anchor = x
            gradient = A.T @ (A @ x - y) / len(y)
        x = x - step * ((A[i] @ (x - anchor)) * A[i] + gradient)
        yield x


def rsvrg(
    A: Array, y: Array, J: int, step: float, inner: int, indices: Iterable[int]
) -> Iterator[Array]:
    """Algorithm 2: SVRG on the n rows of the rank-J truncation of A."""
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    return svrg(U[:, :J] * sigma[:J] @ Vt[:J], y, step, inner, indices)


def rsvrg_star(
    A: Array, y: Array, J: int, step: float, inner: int, indices: Iterable[int]
) -> Iterator[Array]:
    """Algorithm 2 on the J equations σ_j ⟨φ_j, x⟩ = ⟨ψ_j, y⟩."""
    U, sigma, Vt = np.linalg.svd(A, full_matrices=False)
    return svrg(sigma[:J, None] * Vt[:J], U[:, :J].T @ y, step, inner, indices)


def block_sgd(
    A: Sequence[Operator], y: Sequence[Array], step: float, indices: Iterable[int]
) -> Iterator[Array]:
    """Gradient descent on one block at a time."""
    x = np.zeros(A[0].shape[1])
    for i in indices:
        x = x - step * (A[i].T @ (A[i] @ x - y[i]))
        yield x


def block_svrg(
    A: Sequence[Operator], y: Sequence[Array], step: float, inner: int, indices: Iterable[int]
) -> Iterator[Array]:
    """Algorithm 1 as it is printed. On the blocks of a truncation it is Algorithm 2."""
    n = len(A)
    x = np.zeros(A[0].shape[1])
    for k, i in enumerate(indices):
        if k % inner == 0:
            anchor = x
            gradient = sum(A[j].T @ (A[j] @ x - y[j]) for j in range(n)) / n
        x = x - step * (A[i].T @ (A[i] @ (x - anchor)) + gradient)
        yield x
