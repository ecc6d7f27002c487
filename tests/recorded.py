"""Hold a table to an earlier result: one in results/reference, or one recorded for the tests.

A record shows that a result has changed, not that it is right. After a change that is meant,
`RSVRG_RECORD=1 make test` writes the records anew; read their diff before you commit it.
"""

import io
import os

import numpy as np
import pandas as pd
from harness import ROOT

from rsvrg.pipeline.frames import read_frame

RECORDS, REFERENCE, MOST_ROWS = ROOT / "tests/data/recorded", ROOT / "results/reference", 24
LABELS = {"rsvrg": "rSVRG", "rsvrg_star": "rSVRG*", "svrg": "SVRG", "sgd": "SGD"}
LABELS["landweber"] = "Landweber"


def reference_tables(folder):
    return {path.stem: read_frame(path) for path in (REFERENCE / folder).glob("*.csv")}


def assert_same(ours, theirs, rtol=1e-5):
    """As the two would be after a trip through CSV."""
    ours, theirs = (pd.read_csv(io.StringIO(one.to_csv(index=False))) for one in (ours, theirs))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=rtol, atol=1e-9)


def assert_recorded(name, table, rtol=1e-5):
    """The record has evenly spaced rows, and a last one with the length and the columns' means."""
    table = table.reset_index(drop=True)
    table = table.astype(dict.fromkeys(table.select_dtypes(bool), int))
    numbers = table.select_dtypes("number").astype(float)
    means = np.arcsinh(1e3 * numbers[np.isfinite(numbers)]).mean()  # small values count too
    rows = table.iloc[:: -(-len(table) // MOST_ROWS) | 1]
    record = pd.concat([rows, means.to_frame(len(table)).T]).reset_index(names="row")
    if os.getenv("RSVRG_RECORD"):
        record.to_csv(RECORDS / f"{name}.csv", index=False, float_format="%.8g")
    assert_same(record, pd.read_csv(RECORDS / f"{name}.csv", keep_default_na=False), rtol)
