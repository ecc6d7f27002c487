"""Each class of erratum is found where it is planted, at the paper's size."""

from dataclasses import replace

import pandas as pd
import pytest
from harness import ROOT
from recorded import REFERENCE, assert_same, reference_tables
from systems import experiment_on

from rsvrg.config.load import load_config
from rsvrg.config.paper import read_lengths, replayed
from rsvrg.pipeline.frames import read_frame
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import read_published
from rsvrg.study.system import System
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.numbers.errata import _Entry, errata
from rsvrg.verdict.numbers.settings import unprinted_settings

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
    (near,) = found(ours.error[0, at - 1], ours.epochs[0, at - 1])
    assert near == "neighbouring record: 1 record earlier, with the printed e*"
    for apart, kind in ((10, "neighbouring"), (11, "unexplained")):
        (far,) = found(ours.error[0, at + apart], ours.epochs[0, at + apart])
        assert far.startswith(kind)
    (truncated,) = found(other.e_star[0], other.k_star[0])
    assert truncated.endswith("truncated at J = 3")
    (lost,) = found(2 * e, ours.epochs[0, at + 2])
    assert lost.startswith("unexplained")
    (early,) = found(e / 20, ours.epochs[0, 1])
    assert early.startswith("out of reach")
    assert e / 20 < float(early.split()[-4].rstrip(",")) <= ours.error[0, 1]


def test_c1_is_not_fixed_on_gravity_and_a_placeholder_is_no_run_length(gravity):
    lengths = {"sgd": [(0, 0.01, 2e8), (1, 0.01, 1e6), (1, 0.05, 2e8)]}
    lost = pd.DataFrame([KEYS | {"nu": 1, "epsilon": 0.05, "quantity": "k_star"}])
    table = unprinted_settings(gravity[0], PUBLISHED, lengths, lost.assign(kind="out of reach"))
    assert table.c1_low.max() > table.c1_high.min()
    assert table.set_index("nu").past_limit.dropna().to_dict() == {0: 1, 1: 0}
    assert table.loops_at_limit.sum() == 1


def test_the_reference_errata_and_settings_come_out_again(tmp_path):
    stored = reference_tables("verdict")
    config = {
        "size": 1000,
        "runs": 10,
        "max_epochs": 1e5,
        "nu": [0.25, 0.5],
        "epsilon": [0.01, 0.05],
    }
    experiment = experiment_on("gravity", tmp_path, **config)
    shipped = read_lengths(ROOT / "config/run_lengths.csv")
    lengths = {name: shipped["gravity", name] for name in ("rsvrg", "svrg", "sgd")}
    summary = read_frame(REFERENCE / "summary.csv")
    printed = read_published(ROOT / "config/published.csv", as_printed=True)
    wanted = stored["errata"].query("problem == 'gravity'")
    assert_same(errata(experiment, printed, summary, lengths), wanted)
    whole = replace(experiment, config=load_config(ROOT, [], {}))
    wanted = stored["settings"].query("problem == 'gravity'")
    assert_same(unprinted_settings(whole, PUBLISHED, lengths, stored["errata"][:0]), wanted)


def test_rsvrg_on_another_truncation_is_another_run(gravity):
    experiment, lengths = gravity[0], {"rsvrg": [(0.5, 0.01, 200_000)]}
    row = read_frame(REFERENCE / "summary.csv").merge(pd.DataFrame([KEYS | {"method": "rsvrg"}]))
    values = pd.DataFrame({"published": [100.0]}, ["k_star"])
    entry = _Entry(experiment, 0.5, 0.01, "rsvrg", values, row.iloc[0], lengths)
    assert entry._replayed(None).k_star[0] == pytest.approx(row.k_star[0])
    other = entry._replayed(4)
    printed = row.assign(e_star=f"{other.e_star[0]:.2e}", k_star=f"{other.k_star[0]:.3f}")
    for limit, evidence in ((entry.limit_errors[3], "the limit for J = 4"), (9.0, "no J gives it")):
        table = errata(experiment, printed.assign(e_limit=f"{limit:.2e}"), row, lengths)
        assert table.evidence.iloc[0].endswith("truncated at J = 4")
        assert table.evidence.iloc[-1] == evidence
    text = f"{row.e_limit[0]:.2e}"
    table = errata(experiment, row.assign(e_star=text, k_star="0.075", e_limit=text), row, lengths)
    assert table.kind.tolist() == ["the limit", "out of reach"]
