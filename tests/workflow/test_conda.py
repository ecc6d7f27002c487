import json

import pytest
from harness import SMOKE, Study, need, published_files
from manual import make_arguments


@pytest.mark.slow
def test_the_smoke_study_in_conda_gives_the_same_summary(smoke, tmp_path):
    need("conda")
    study = Study.new(tmp_path / "study")
    output = study.run(*make_arguments("docs/cluster.md", 3), *SMOKE)
    assert output.count("Activating conda environment") > 40
    ours, theirs = (one.results / "smoke" for one in (study, smoke))
    assert (ours / "summary.csv").read_bytes() == (theirs / "summary.csv").read_bytes()
    assert published_files(ours).keys() == published_files(theirs).keys()
    packages = (
        json.loads((one / "provenance.json").read_text())["packages"] for one in (ours, theirs)
    )
    assert next(packages) == next(packages)
