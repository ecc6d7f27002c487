"""Choose each method's best setting in each cell.

The least of several errors is too low if it is measured on the noise that chose it. So the first
half of the draws chooses, and only the others are reported.

Once a step is small enough, a smaller one often gives the same error in far more epochs. So among
settings whose errors tie, the quickest wins.
"""

from collections.abc import Mapping

import pandas as pd

from rsvrg.config.settings import TIE, MethodFacts
from rsvrg.pipeline.frames import CELL
from rsvrg.study.spread import summarize


def split_draws(draws: int) -> tuple[range, range]:
    """Return the draws that choose the settings, and those to report. One draw has to do both."""
    if draws == 1:
        return range(1), range(1)
    return range(draws // 2), range(draws // 2, draws)


def at_best_settings(draws: pd.DataFrame, methods: Mapping[str, MethodFacts]) -> pd.DataFrame:
    """Summarize each method at its best setting.

    Parameters
    ----------
    draws : DataFrame
        The rows of draws.csv.
    methods : mapping of str to MethodFacts
        The variants, by name. Those of one family and with one stop are settings of one method.

    Returns
    -------
    DataFrame
        The summary of the reported draws, for the best variant of each method in each cell. It has
        the added columns `label`, `stop` and `setting`.
    """
    choosing, reported = split_draws(draws.draw.nunique())
    words = pd.DataFrame(
        [(method.family, method.stop, method.setting) for method in methods.values()],
        index=list(methods),
        columns=["label", "stop", "setting"],
    )

    trials = summarize(draws[draws.draw.isin(choosing)]).reset_index(drop=True)
    trials = trials.join(words, on="method")
    rivalry = [*CELL, "label", "stop"]
    least_errors = trials.groupby(rivalry).e_star.transform("min")
    trials["cost"] = trials.k_star.where(trials.e_star <= (1 + TIE) * least_errors)
    winners = trials.groupby(rivalry, sort=False).cost.idxmin()
    chosen = trials.loc[winners, [*CELL, "method"]]

    summary = summarize(draws[draws.draw.isin(reported)])
    return chosen.merge(summary).join(words, on="method")
