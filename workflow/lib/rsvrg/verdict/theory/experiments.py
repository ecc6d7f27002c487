"""The experiments on the theory, by the name of their table."""

from collections.abc import Callable

import pandas as pd

from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.theory import (
    decay,
    dependence,
    inequality,
    least_errors,
    missing_term,
    model,
    rates,
    right_vectors,
    steps,
    truncation,
    uniform,
)

# These run on each problem of the study. `scope.THEORY` has their names for the Snakefile.
ON_A_PROBLEM: dict[str, Callable[[Experiment], pd.DataFrame]] = {
    "bounds": steps.step_bounds,
    "rates": rates.limit_rates,
    "decay": decay.decay,
    "stability": steps.stability,
    "steps": least_errors.step_sweep,
    "gain_sources": least_errors.gain_sources,
    "truncation": truncation.truncation_curves,
    "c1": truncation.c1_sensitivity,
    "fixed_c1": truncation.fixed_c1,
}

# These build their own problems. `scope.MODELS` has their names.
ON_THEIR_OWN: dict[str, Callable[[], pd.DataFrame]] = {
    "lemma": missing_term.lemma,
    "distances": missing_term.distances,
    "counterexample": model.counterexample,
    "right_vectors": right_vectors.right_vectors,
    "inequality": inequality.inequality,
    "uniform": uniform.one_row_for_ever,
    "operators": model.approximate_operators,
    "dependence": dependence.dependence,
    "model_rates": rates.model_rates,
    "regularizing": rates.regularizing,
}
