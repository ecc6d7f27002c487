"""A study on a scan that is too large to hold dense."""

import pandas as pd
from harness import Study

CONFIG = {
    "problems": ["tomography"],
    "methods": ["subsets", "cgls"],
    "nu": [0],
    "epsilon": [0.05],
    "runs": 1,
    "problem_settings": {"tomography": {"size": 192, "views": 30}},
    "method_settings": {"subsets": {"method": "sgd", "blocks": 10, "sampling": "shuffle"}},
}


def test_it_runs_without_an_svd_and_refuses_what_needs_one_before_any_job(tmp_path):
    study = Study.new(tmp_path / "study", CONFIG)
    for target in ("contest", "verdict"):
        assert "needs its SVD" in study.run(target, succeeds=False)
    assert not (study.results / "problems").exists()
    study.run()
    assert not {"svd", "truncation"} & {path.name for path in study.results.iterdir()}
    summary = pd.read_csv(study.results / "summary.csv").set_index("method")
    assert (summary.status == "ok").all()
    assert summary.e_star["subsets"] < 1.05 * summary.e_star["cgls"] < 0.65
    assert pd.read_csv(study.results / "curves.csv").epoch.max() < 100
