"""The experiments on the theory, by the name of their table."""

from collections.abc import Callable

import pandas as pd

from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.theory import decay, dependence, missing_term, model, rates, steps, truncation

# These run on each problem of the study. `scope.THEORY` has their names for the Snakefile.
ON_A_PROBLEM: dict[str, Callable[[Experiment], pd.DataFrame]] = {
    "bounds": steps.step_bounds,
    "rates": rates.limit_rates,
    "decay": decay.decay,
    "steps": steps.step_sweep,
    "gain": steps.at_the_bound,
    "truncation": truncation.truncation_curves,
    "c1": truncation.c1_sensitivity,
}

# These build their own problems. `scope.MODELS` has their names.
ON_THEIR_OWN: dict[str, Callable[[], pd.DataFrame]] = {
    "lemma": missing_term.lemma,
    "distances": missing_term.distances,
    "counterexample": model.counterexample,
    "operators": model.approximate_operators,
    "dependence": dependence.dependence,
    "model_rates": rates.model_rates,
    "regularizing": rates.regularizing,
}
