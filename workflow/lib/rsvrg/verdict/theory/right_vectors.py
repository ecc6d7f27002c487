"""A counterexample to Remark 3.2 in which the term that Lemma 3.1 lacks is only of order δ.

The remark's proof adds the errors of J right singular vectors as if they were orthogonal. They
can all point the same way. The model is infinite, so everything here is in closed form.

A† has σ_j = j^(−1/4), and x† has the coefficients σ_j w_j with w_j = j^(−0.55), so ν = 1/2. With
a = 1 and δ = 1/N, the remark keeps J = N²/16 triplets. Let u be the sum of the first N right
vectors over √N. A rotation by θ takes u towards φ_(J+1), and moves each of those vectors by
2 sin(θ/2) √δ. The noise is δ times the last left vector of A.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.linalg import norm
from scipy.special import zeta

from rsvrg.arrays import Array
from rsvrg.verdict.scope import CORRECTED, SMALL_TERM
from rsvrg.verdict.theory.model import EPSILON_A_SHARE

VALUE_POWER = 0.25  # σ_j = j^(−VALUE_POWER)
TRUTH_POWER = 0.8  # and the same for the coefficients of x†
NU = 0.5
ANGLE = 0.7  # θ in the counterexample
COUNTS = (10**2, 10**3, 10**4, 10**5, 10**6)  # the values of N


class _Model:
    """The first N triplets of A†, and what the rotation does to x†."""

    def __init__(self, count: int) -> None:
        self.delta = 1 / count
        self.J = count**2 // 16
        j = np.arange(1.0, count + 1)
        self.values = j**-VALUE_POWER
        self.truth = j**-TRUTH_POWER
        # The plane of the rotation has these two coefficients of x†.
        self.along_u = self.truth.sum() * np.sqrt(self.delta)
        self.along_next = (self.J + 1) ** -TRUTH_POWER

    def turned_truth(self, angle: float) -> Array:
        """Compute the coefficients of x† along the turned vectors."""
        along_turned_u = np.cos(angle) * self.along_u + np.sin(angle) * self.along_next
        return self.truth + (along_turned_u - self.along_u) * np.sqrt(self.delta)


class _Operator(NamedTuple):
    """How an approximate SVD differs from the truncated SVD A_T."""

    angle: float  # θ
    value_gap: float  # the change in σ₁
    data_gap: float  # ‖(A_T − A)x†‖
    error_in_plane: float  # the error of rSVRG's limit in the plane of the rotation


def right_vectors() -> pd.DataFrame:
    """Compute the error of rSVRG's limit for each δ, in the counterexample and corrected.

    Returns
    -------
    DataFrame
        `vector_gap` and `value_gap` are the largest errors of a right vector and of a singular
        value, and `conditions_met` says whether both are below ε_A. `missing` is ‖(A† − A)x†‖.
        `error` is ‖x − x†‖.
    """
    rows = []
    for form in (SMALL_TERM, CORRECTED):
        for count in COUNTS:
            rows.append(turned_vectors(form, count))
    return pd.DataFrame(rows)


def turned_vectors(form: str, count: int) -> dict[str, Any]:
    """Make the row of `right_vectors` in which `count` vectors turn, and δ = 1/count."""
    model = _Model(count)
    operator = _within_delta(model) if form == CORRECTED else _keeping_the_data(model)
    delta = model.delta
    J = model.J

    # Hurwitz's zeta function sums a power of j from a given j on.
    squared_dropped_data = zeta(2 * (VALUE_POWER + TRUTH_POWER), J + 1)
    squared_dropped_truth = zeta(2 * TRUTH_POWER, J + 2)
    from_noise = delta * J**VALUE_POWER

    epsilon_a = EPSILON_A_SHARE * np.sqrt(delta)
    vector_gap = 2 * np.sin(operator.angle / 2) * np.sqrt(delta)
    return {
        "form": form,
        "nu": NU,
        "delta": delta,
        "truncation": J,
        "epsilon_a": epsilon_a,
        "vector_gap": vector_gap,
        "value_gap": operator.value_gap,
        "conditions_met": max(vector_gap, operator.value_gap) < epsilon_a,
        "missing": np.sqrt(operator.data_gap**2 + squared_dropped_data),
        "error": np.sqrt(operator.error_in_plane**2 + squared_dropped_truth + from_noise**2),
    }


def _keeping_the_data(model: _Model) -> _Operator:
    """Turn by `ANGLE`, and keep Ax†. The limit is then x†, projected on the turned vectors.

    A new σ₁ gives Ax† its old norm, and a rotation of the left vectors its old direction.
    """
    turned_truth = model.turned_truth(ANGLE)
    old_data = model.values * model.truth
    new_data = model.values * turned_truth
    first_value = np.sqrt(np.sum(old_data**2) - np.sum(new_data[1:] ** 2)) / turned_truth[0]
    return _Operator(
        angle=ANGLE,
        value_gap=abs(first_value - model.values[0]),
        data_gap=0.0,
        error_in_plane=np.sin(ANGLE) * model.along_u - np.cos(ANGLE) * model.along_next,
    )


def _within_delta(model: _Model) -> _Operator:
    """Turn only so far that ‖A − A_T‖ = δ. The limit is then the truncated solution, turned."""
    # ‖A − A_T‖ is 2 sin(θ/2) ‖A_T u‖.
    image_of_u = norm(model.values) * np.sqrt(model.delta)
    angle = 2 * np.arcsin(model.delta / image_of_u / 2)
    error_along_u = (1 - np.cos(angle)) * model.along_u
    error_along_next = np.sin(angle) * model.along_u - model.along_next
    return _Operator(
        angle=angle,
        value_gap=0.0,
        data_gap=float(norm(model.values * (model.turned_truth(angle) - model.truth))),
        error_in_plane=np.hypot(error_along_u, error_along_next),
    )
