"""The keywords `penalty` and `unpenalized`, as a standard form."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from rsvrg.arrays import Flags, Operator
from rsvrg.errors import InputError
from rsvrg.linalg.products import stencil, times
from rsvrg.linalg.seminorm import differences, factors_of
from rsvrg.linalg.standard_form import Penalized, StandardForm
from rsvrg.validation import as_operator


def standard_form(A: Operator, penalty: Any, unpenalized: Any, precision: float) -> StandardForm:
    free, penalty = _flags(unpenalized, m := A.shape[1]), 0 if penalty is None else penalty
    units = sparse.eye_array(m, format="csr")
    pick, count = units[~free], int(np.sum(~free))
    if not np.isscalar(penalty):
        L = as_operator(penalty, "penalty")
        if L.shape[1] not in (m, count):
            raise InputError(f"penalty has {L.shape[1]} columns, but A has {m}. Give it as many.")
        L = stencil(L) if isinstance(L, LinearOperator) else L
        L, K, N = factors_of(times(L, pick.T) if L.shape[1] == m else L)
    elif not isinstance(penalty, Integral) or (order := int(penalty)) not in (0, 1, 2):
        raise InputError(f"penalty must be 0, 1, 2 or a matrix, not {penalty!r}.")
    elif order == 0 and count == m:
        return StandardForm(A)
    elif count <= order:
        raise InputError(f"penalty {order} needs more than {order} penalized unknowns.")
    else:
        L, K, N = differences(order, count)
    null = np.c_[pick.T @ N, units[free].T.toarray()]
    factors = times(L, pick), aslinearoperator(pick.T) @ aslinearoperator(K), null
    return Penalized(A, factors, precision)


def _flags(chosen: Any, count: int) -> Flags:
    flags, picks = np.zeros(count, bool), np.atleast_1d([] if chosen is None else chosen)
    if picks.dtype == bool and picks.shape == flags.shape and not picks.all():
        return picks
    for pick in picks.tolist():
        if type(pick) is not int or not -count <= pick < count or len(picks) >= count:
            raise InputError(
                f"unpenalized has {pick!r}, but must name some of A's {count} columns, and not "
                "all. Give their positions from 0, their labels, or True or False for each."
            )
        flags[pick] = True
    return flags
