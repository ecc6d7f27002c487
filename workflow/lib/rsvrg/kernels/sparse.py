"""The compiled loop of SGD and SVRG on the sparse rows a_i of a matrix.

Step t = 0, 1, ... on row i is

    x -= step * (a_i · x - (weight + slope * t) * target[i]) * a_i

SGD has the target y, with weight 1 and slope 0. `sparse_walk` explains how SVRG takes this form.
Each lane of a vector holds one right-hand side, so a step serves WIDTH of them at once.
"""

from rsvrg.arrays import Array, Integers
from rsvrg.kernels.lanes import axpy, load, store, zero


def take_steps(
    starts: Integers,
    columns: Integers,
    entries: Array,
    x: Array,
    target: Array,
    weight: float,
    slope: float,
    step: float,
    indices: Integers,
) -> None:
    """Take one step for each index.

    Parameters
    ----------
    starts, columns, entries : array
        The matrix, in compressed sparse row form.
    x : array, shape (groups, unknowns, WIDTH)
        The iterate, for each group of WIDTH right-hand sides. It is updated in place.
    target : array, shape (groups, rows, WIDTH)
        The target, in the same groups.
    weight, slope, step : float
        As in the formula above.
    indices : array of int
        The row for each step.
    """
    for group in range(len(x)):
        group_x = x[group]
        group_target = target[group]
        for t, i in enumerate(indices):
            row_columns = columns[starts[i] : starts[i + 1]]
            row_entries = entries[starts[i] : starts[i + 1]]

            residual = axpy(-(weight + slope * t), load(group_target, i), zero())
            for j in range(len(row_entries)):
                residual = axpy(row_entries[j], load(group_x, row_columns[j]), residual)

            for j in range(len(row_entries)):
                column = row_columns[j]
                moved = axpy(-step * row_entries[j], residual, load(group_x, column))
                store(group_x, column, moved)
