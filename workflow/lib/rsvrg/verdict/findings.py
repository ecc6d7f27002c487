"""Stage: from the study and the experiments to the verdict's tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rsvrg.study.frames import read_frames
from rsvrg.verdict import claims, comparison
from rsvrg.verdict.slopes import fit_slopes


def findings(
    summary: pd.DataFrame,
    curves: pd.DataFrame,
    published: pd.DataFrame,
    parts: Mapping[str, Sequence[str]],
) -> dict[str, pd.DataFrame]:
    """Tables by name. `parts` lists each experiment's files; no "draws" means no comparison."""
    tables = {name: read_frames(files) for name, files in parts.items() if files}
    draws = tables.pop("draws", pd.DataFrame())
    tables["comparison"] = compared = comparison.compare(published, summary, draws)
    sources = {"ours": claims.with_curve_features(summary, curves), "published": published}
    tables["claims"] = claims.judge(sources)
    if len(compared):
        outside = comparison.outside_per_draw(compared, draws)
        tables["outside"] = outside.rename("outside").reset_index()
        horizons = draws.reindex(columns=["problem", "method", "horizon"]).dropna()
        by_run = horizons.groupby(["problem", "method"], sort=False).horizon
        tables["horizons"] = by_run.agg(shortest="min", longest="max").reset_index()
    if "rates" in tables:
        tables["slopes"] = fit_slopes(tables["rates"])
    return tables
