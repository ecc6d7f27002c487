import json

import pytest
from harness import TINY, Study, need, published_files
from manual import make_arguments


@pytest.mark.slow
def test_a_study_in_conda_gives_the_same_summary(finished_tiny, tmp_path):
    need("conda")
    study = Study.new(tmp_path / "study", TINY)
    output = study.run(*make_arguments("docs/cluster.md", 3))
    assert output.count("Activating conda environment") > 10
    ours, theirs = study.results, finished_tiny.results
    assert (ours / "summary.csv").read_bytes() == (theirs / "summary.csv").read_bytes()
    assert published_files(ours).keys() == published_files(theirs).keys()
    packages = (
        json.loads((one / "provenance.json").read_text())["packages"] for one in (ours, theirs)
    )
    assert next(packages) == next(packages)
