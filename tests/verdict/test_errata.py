"""Each class of erratum is found where it is planted, at the paper's size."""

import pandas as pd
import pytest
from harness import ROOT

from rsvrg.config.load import load_config
from rsvrg.config.paper import read_lengths, replayed
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import read_published
from rsvrg.study.system import System
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.numbers.errata import _Entry, errata, unprinted_settings

PUBLISHED = read_published(ROOT / "config/published.csv")
KEYS = {"problem": "gravity", "nu": 0.5, "epsilon": 0.01, "method": "sgd"}


@pytest.fixture(scope="module")
def gravity():
    config, table = (
        load_config(ROOT, [], {}),
        PublishedTable.of("gravity", PUBLISHED, [0.5], [0.01]),
    )
    system = System.holding(table.system.matrix, table.system.spectrum)
    system.cells = lambda *_: table.cells()
    lengths = replayed(config, read_lengths(ROOT / "config/run_lengths.csv"), "gravity", "sgd")
    return Experiment("gravity", system, config), {"sgd": lengths}


def test_each_class_is_found(gravity):
    experiment, lengths = gravity
    row = PUBLISHED.merge(pd.DataFrame([KEYS]))
    values = pd.DataFrame({"published": [1000.0]}, ["k_star"])
    entry = _Entry(experiment, 0.5, 0.01, "sgd", values, row.iloc[0], lengths)
    ours, other = entry._replayed(None), entry._replayed(3)
    e, k, at = ours.e_star[0], ours.k_star[0], ours.error[0].argmin()
    summary = row.assign(e_star=e, k_star=k)

    def found(e_star, k_star):
        printed = row.assign(e_star=f"{e_star:.2e}", k_star=f"{k_star:.3f}")
        table = errata(experiment, printed, summary, lengths)
        return {f"{one.kind}: {one.evidence}" for one in table.itertuples()}

    assert found(e, k) == set()
    assert found(1.1 * e, k) == {"misprint: k* agrees"}
    unit = 10.0 ** (int(f"{e:e}".partition("e")[2]) - 2)
    (rounded,) = found(e + 0.499 * unit, k) | found(e - 0.499 * unit, k)
    assert rounded.startswith("rounding")
    (near,) = found(ours.error[0, at + 2], ours.epochs[0, at + 2])
    assert near.startswith("neighbouring record: 2 records later")
    (truncated,) = found(other.e_star[0], other.k_star[0])
    assert truncated.endswith("truncated at J = 3")
    (lost,) = found(2 * e, ours.epochs[0, at + 2])
    assert lost.startswith("unexplained")


def test_c1_is_not_fixed_on_gravity(gravity):
    table = unprinted_settings(gravity[0], PUBLISHED, {"sgd": [(0, 0.01, 2e8), (1, 0.01, 1e6)]})
    assert table.c1_low.max() > table.c1_high.min()
    assert table.set_index("nu").past_limit.dropna().to_dict() == {0: 1, 1: 0}
