"""The settings come out of the published values, and wrong ones are noticed."""

import pandas as pd
import pytest
from harness import ROOT, Study

from rsvrg.recover.lengths import trials
from rsvrg.recover.published import PublishedTable
from rsvrg.study.digits import read_published


def test_only_the_authors_seed_gives_the_stochastic_digits():
    table = PublishedTable.of("shaw", read_published(ROOT / "config/published.csv"), [1], [0.05])
    for method, length in (("rsvrg", 100_000), ("svrg", 100_000), ("sgd", 50_000)):
        (theirs,), (other,) = trials(table, method), trials(table, method, seed=1)
        assert theirs.confirm(length) == (True, True)
        assert not other.confirm(length)[0]


@pytest.mark.slow
def test_the_target_reports_what_differs_and_what_fits_nothing(tmp_path):
    subset = {"problems": "gravity", "methods": "sgd", "nu": 0.5, "epsilon": [0.01, 0.05]}
    study = Study.new(tmp_path / "study", subset)
    path = study.root / "config/run_lengths.csv"
    path.write_text(path.read_text().replace("0.5,1e-2,200000,200000,50000", "0.5,1e-2,1,1,60000"))
    study.run("recover", "--config", "problem_settings={gravity: {c1: 100}}")
    levels, lengths, c1, chance = (
        pd.read_csv(study.results / f"recover/{name}.csv")
        for name in ("truncation", "lengths", "c1", "chance")
    )
    assert (levels.fitting.tolist(), levels.agrees.any()) == ([5, 4], False)
    assert c1.low.item() < 1 < c1.high.item() < 100
    assert (lengths.fitting[0], lengths.agrees[0]) == (50_000, False)
    assert lengths.fits[1] == 0  # its e* is misprinted
    assert "50000" in lengths.k_star_only[1].split()
    assert set(chance.change) == {"another length", "another seed"}
    assert (chance.matches < 0.1 * chance.trials).all()
    page = (study.results / "recover/README.md").read_text()
    assert "| 6e4 (differs) | 5e4 |" in page
    assert "100 (differs)" in page
