"""The paper's algorithms, line for line. Every fast path is tested against these.

Each starts from x = 0 and yields the iterate after every step. `step` is the paper's c₀,
`inner` its M, and `indices` its i_0, i_1, ...
"""

from collections.abc import Iterable, Iterator

import numpy as np

from rsvrg.arrays import Array


def landweber(A: Array, y: Array, step: float) -> Iterator[Array]:
    x = np.zeros(A.shape[1])
    while True:
        x = x - step * (A.T @ (A @ x - y))
        yield x


def sgd(A: Array, y: Array, step: float, indices: Iterable[int]) -> Iterator[Array]:
    x = np.zeros(A.shape[1])
    for i in indices:
        x = x - step * (A[i] @ x - y[i]) * A[i]
        yield x


def svrg(A: Array, y: Array, step: float, inner: int, indices: Iterable[int]) -> Iterator[Array]:
    """Algorithm 1."""
    x = np.zeros(A.shape[1])
    for k, i in enumerate(indices):
        if k % inner == 0:
            anchor, gradient = x, A.T @ (A @ x - y) / len(y)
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
