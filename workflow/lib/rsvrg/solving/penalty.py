"""The keywords `penalty`, `shape` and `unpenalized`, as a matrix and as a standard form."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import Flags, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.products import stencil, times
from rsvrg.linalg.seminorm import Factors, differences, factors_of
from rsvrg.linalg.standard_form import Penalized, StandardForm
from rsvrg.parts.regularizer import checked_shape, fitted_shape, is_total_variation
from rsvrg.solving.options import Options
from rsvrg.validation import as_operator


def with_image_shape(options: Options, unknowns: int) -> Options:
    """Check `shape`. In an image, an order of differences stands for those along all its axes."""
    if options.shape is None:
        if is_total_variation(options.penalty):
            raise InputError(
                "the penalty 'tv' needs the shape of x. Give a shape such as (256, 256) for an "
                f"image, or {unknowns} for a curve."
            )
        return options

    shape = fitted_shape(checked_shape(options.shape), unknowns)
    options = replace(options, shape=shape)
    is_order = isinstance(options.penalty, Integral) and options.penalty in (1, 2)
    if is_order and max(shape) < unknowns:
        return replace(options, penalty=_differences_in_image(options.penalty, shape))
    return options


def penalty_matrix(penalty: Any) -> Operator:
    """A user's L, checked. An operator with few entries in each row becomes a sparse matrix."""
    L = as_operator(penalty, "penalty")
    # Entries can be factorized, which is far quicker than iterating.
    return stencil(L) if isinstance(L, LinearOperator) else L


def _differences_in_image(order: int, shape: tuple[int, ...]) -> Operator:
    if max(shape) <= order:
        raise InputError(f"penalty {order} needs a side of more than {order} pixels in shape.")
    along_axes = []
    for axis, side in enumerate(shape):
        if side > order:
            before = sparse.eye_array(math.prod(shape[:axis]))
            after = sparse.eye_array(math.prod(shape[axis + 1 :]))
            in_slice = sparse.kron(differences(order, side).L, after, format="csr")
            along_axes.append(sparse.kron(before, in_slice, format="csr"))
    return sparse.vstack(along_axes, format="csr")


def standard_form(A: Operator, penalty: Any, unpenalized: Any, precision: float) -> StandardForm:
    """Check the two keywords, and bring the system into the standard form that they ask for.

    Parameters
    ----------
    A : operator
        The matrix, with any weights applied.
    penalty : None, int, matrix or operator
        The order of the differences to penalize, or L itself. L has a column for each unknown, or
        for each penalized one. None means 0, which penalizes x.
    unpenalized : None, int or sequence
        The unknowns to fit freely: their positions, or a truth value for each unknown.
    precision : float
        The relative rounding error in products with A.

    Returns
    -------
    StandardForm
    """
    is_free = _read_unpenalized(unpenalized, A.shape[1])
    identity = sparse.eye_array(A.shape[1], format="csr")
    selection = identity[~is_free]  # takes the penalized entries out of x

    if penalty is None or np.isscalar(penalty):
        order = _read_order(penalty)
        if order == 0 and not is_free.any():
            return StandardForm(A)
        factors = _factors_of_differences(order, selection.shape[0])
    else:
        factors = _factors_of_matrix(penalty, selection)

    # Extend the factors from the penalized unknowns to all. Each free one joins the null space.
    extended = Factors(
        L=times(factors.L, selection),
        K=aslinearoperator(selection.T) @ aslinearoperator(factors.K),
        N=np.c_[selection.T @ factors.N, identity[is_free].T.toarray()],
    )
    return Penalized(A, extended, precision)


def _read_order(penalty: Any) -> int:
    if penalty is None:
        return 0
    if not isinstance(penalty, Integral) or int(penalty) not in (0, 1, 2):
        raise InputError(f"penalty must be 0, 1, 2, 'tv' or a matrix, not {penalty!r}.")
    return int(penalty)


def _factors_of_differences(order: int, penalized: int) -> Factors:
    if penalized <= order:
        raise InputError(f"penalty {order} needs more than {order} penalized unknowns.")
    return differences(order, penalized)


def _factors_of_matrix(penalty: Any, selection: Operator) -> Factors:
    """The factors of a user's L, on the penalized unknowns alone."""
    penalized, unknowns = selection.shape
    L = penalty_matrix(penalty)
    if L.shape[1] not in (unknowns, penalized):
        raise InputError(
            f"penalty has {L.shape[1]} columns, but A has {unknowns}. Give it as many."
        )

    if L.shape[1] == unknowns:
        L = times(L, selection.T)
    return factors_of(L)


def _read_unpenalized(unpenalized: Any, unknowns: int) -> Flags:
    """For each unknown, whether it is fitted freely. At least one is not."""
    choices = np.atleast_1d([] if unpenalized is None else unpenalized)
    if choices.dtype == bool and choices.shape == (unknowns,) and not choices.all():
        return choices

    is_free = np.zeros(unknowns, bool)
    for choice in choices.tolist():
        is_integer = isinstance(choice, int) and not isinstance(choice, bool)
        is_position = is_integer and -unknowns <= choice < unknowns
        if not is_position or len(choices) >= unknowns:
            raise InputError(
                f"unpenalized has {choice!r}, but must name some of A's {unknowns} columns, and "
                "not all. Give their positions from 0, their labels, or True or False for each."
            )
        is_free[choice] = True
    return is_free
