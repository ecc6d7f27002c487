"""The experiments on the theory, by the name of their table."""

from collections.abc import Callable

import pandas as pd

from rsvrg.verdict.theory import decay, missing_term, model, rates, steps, truncation

ON_A_PROBLEM = {
    "bounds": steps.step_bounds,
    "rates": rates.limit_rates,
    "decay": decay.decay,
    "steps": steps.step_sweep,
    "gain": steps.at_the_bound,
    "truncation": truncation.truncation_curves,
    "c1": truncation.c1_sensitivity,
}
ON_THEIR_OWN: dict[str, Callable[[], pd.DataFrame]] = {
    "lemma": missing_term.lemma,
    "distances": missing_term.distances,
    "counterexample": model.counterexample,
    "operators": model.approximate_operators,
    "dependence": decay.dependence,
    "model_rates": rates.model_rates,
    "regularizing": rates.regularizing,
}
