"""The experiments on the theory, by the name of their table."""

from collections.abc import Callable

import pandas as pd

from rsvrg.verdict.theory import decay, model, rates, steps, truncation

ON_A_PROBLEM = {
    "bounds": steps.step_bounds,
    "rates": rates.rates,
    "decay": decay.decay,
    "steps": steps.step_sweep,
    "rough": steps.rough_cells,
    "truncation": truncation.truncation_curves,
    "c1": truncation.c1_sensitivity,
}
ON_THEIR_OWN: dict[str, Callable[[], pd.DataFrame]] = {
    "dependence": decay.dependence,
    "operators": model.approximate_operators,
    "regularizing": model.regularizing,
    "counterexample": model.counterexample,
}
