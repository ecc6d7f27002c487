"""The target `imaging`: its standings and its sentences, on tables whose answer is known."""

import numpy as np
import pandas as pd
from recorded import REFERENCE, reference_tables

from rsvrg.imaging.race import standings
from rsvrg.imaging.text import imaging_page
from rsvrg.render.page import as_markdown

ERRORS = {"cgls": [0.9, 0.5, 0.21, 0.2], "sgd": [0.23, 0.215, 0.3], "svrg": [0.5, 0.4]}
ERRORS["svrg_independent"] = [0.21]


def race():
    rows = [
        (name, False, epoch, epoch * (1 if name == "cgls" else 0.3), error)
        for name, errors in ERRORS.items()
        for epoch, error in enumerate(errors, start=1)
    ]
    rows += [("sgd", True, 2, 5.0, 0.22), ("svrg", True, 2, 5.0, 0.1)]
    curves = pd.DataFrame(rows, columns=["method", "stop", "epoch", "seconds", "error"])
    return standings(curves.assign(epsilon=0.01))


def test_near_is_the_first_check_within_a_tenth_of_the_best_of_cgls():
    columns = ["least_error", "near_epoch", "near_seconds", "stop_error"]
    wanted = [[0.2, 3, 3, np.nan], [0.215, 2, 0.6, 0.22], [0.4, np.nan, np.nan, 0.1]]
    wanted.append([0.21, 1, 0.3, np.nan])
    np.testing.assert_allclose(race()[columns], wanted)


def test_the_sentences_follow_the_tables():
    learned = pd.DataFrame(
        {"method": ["cgls", "rsvrg", "covariance"], "error": [0.4, 0.15, 0.2], "warned": [0, 0, 1]}
    ).assign(kind="head", draw=0, epsilon=0.05, truncation=7)
    few_views = pd.DataFrame(
        {"method": ["cgls", "nonnegative", "tv", "tv_nonnegative"], "error": [0.4, 0.2, 0.12, 0.1]}
    ).assign(strength=1, epochs=2, seconds=3)
    text = as_markdown(imaging_page(32, race(), learned, few_views))
    for sentence in (
        "From 8 views, the error over CGLS's best is 0.50 with x ≥ 0, 0.30 with total variation, "
        "and 0.25 with both",
        "at 1 of 1 noise levels, in 0.67 times CGLS's epochs and 0.20 times its seconds. Where it "
        "stops by itself, it has 1.10 times",
        "SVRG comes within 10% of CGLS's best error at 0 of 1 noise levels. Where",
        "independent draws, SVRG comes that near at 1 of 1 noise levels",
        "0.50 at ε = 5e-2. rsvrg.solve warns in 1 of 1 cases",
        "than rSVRG's limit in 0 of 1 cases. rSVRG's limit has 0.75 times",
    ):
        assert sentence in text


def test_the_reference_page_is_that_of_the_reference_tables():
    tables = reference_tables("imaging")
    page = as_markdown(imaging_page(256, tables["race"], tables["learned"], tables["few_views"]))
    assert page == (REFERENCE / "imaging/README.md").read_text()
