"""`method_settings`, and second names for problems."""

import pytest
from harness import ROOT

from rsvrg import InputError
from rsvrg.config.load import load_config
from rsvrg.config.paper import objections, read_lengths, replayed
from rsvrg.config.variants import variants


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "c.yaml").write_text(text)
        return load_config(ROOT, [tmp_path / "c.yaml"], {})

    return loaded


def tuned(entry):
    return f"methods: [svrg, tuned]\nmethod_settings:\n  tuned: {{{entry}}}"


def test_lists_multiply_and_labels_say_what_varies(load):
    found = variants(load(tuned("method: SVRG, Inner_Steps: [2e3, 100], step_factor: 0.1")))
    assert {name: one.label for name, one in found.items()} == {
        "svrg": "SVRG",
        "tuned[inner_steps=100]": "SVRG (100 inner steps)",
        "tuned[inner_steps=2000]": "SVRG (2000 inner steps)",
    }
    alone = variants(load(tuned("method: svrg, step_factor: 1e-1, inner_steps: 100")))["tuned"]
    assert alone.folder == found["tuned[inner_steps=100]"].folder
    assert alone.label == "SVRG (100 inner steps, step factor 0.1)"


@pytest.mark.parametrize("written", ["[SAGA, sgd]", "'sgd, saga'"])
def test_an_entry_sweeps_several_methods_and_shares_their_runs(load, written):
    found = variants(load(tuned(f"method: {written}, step_factor: [1, 3e-2]")))
    assert {name: one.label for name, one in found.items()} == {
        "svrg": "SVRG",
        "tuned[method=sgd;step_factor=0.03]": "SGD (step factor 0.03)",
        "tuned[method=sgd;step_factor=1]": "SGD (step factor 1)",
        "tuned[method=saga;step_factor=0.03]": "SAGA (step factor 0.03)",
        "tuned[method=saga;step_factor=1]": "SAGA (step factor 1)",
    }
    alone = variants(load(tuned("method: [saga], step_factor: 1")))["tuned"]
    assert alone.folder == found["tuned[method=saga;step_factor=1]"].folder


def test_the_studys_stop_holds_for_all_that_iterate_and_have_none_of_their_own(load):
    config = load(
        "stop: Discrepancy\nmethods: [rsvrg, sgd, landweber, tsvd, kept, best, loose]\n"
        "method_settings:\n"
        "  kept: {method: rsvrg, stop: own}\n"
        "  best: {method: cgls, stop: minimum}\n"
        "  loose: {method: svrg, tau: 2, patience: off}"
    )
    found = variants(config)
    own = {"tsvd": "direct", "kept": "plateau", "best": "minimum"}
    stops = {name: one.method.stop for name, one in found.items()}
    assert stops == dict.fromkeys(found, "discrepancy") | own
    assert (found["sgd"].label, found["landweber"].folder) == ("SGD", "landweber")
    assert found["loose"].label == "SVRG (patience off, τ = 2)"
    assert any("stop is discrepancy" in reason for reason in objections(config))


def test_equal_labels_are_told_apart(load):
    found = variants(load(tuned("method: sgd, label: SVRG")))
    assert [one.label for one in found.values()] == ["SVRG", "SVRG [tuned]"]


def test_a_second_name_starts_from_its_problems_settings(load):
    config = load("problems: [small]\nproblem_settings: {small: {problem: phillips, size: 40}}")
    small = config.problem_settings["small"]
    assert (small.size, small.step_factor, small.truncation) == (40, 0.25, "paper")


def test_other_parameters_are_not_taken_for_the_papers(load):
    config = load("problem_settings: {gravity: {depth: 1}}\nmethod_settings: {sgd: {decay: 0.1}}")
    assert len(objections(config)) == 2
    assert not replayed(config, read_lengths(ROOT / "config/run_lengths.csv"), "gravity", "svrg")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tuned("method: svrg, inner_step: 5"), "method_settings.tuned.*Did you mean 'inner_steps'"),
        (tuned("method: svgr"), "Did you mean 'svrg'"),
        (tuned("step_factor: 1"), "needs the key 'method'"),
        (tuned("method: sgd, tau: 2"), "'tau' belongs to the discrepancy principle"),
        (tuned("method: landweber, tau: 2") + "\nstop: minimum", "tuned.*has the stop 'minimum'"),
        (tuned("method: sgd, stop: plateau"), "tuned.*SGD has no plateau"),
        (tuned("method: sgd, stop: direct"), "unknown stop 'direct'"),
        (tuned("method: tsvd, stop: minimum"), "unknown key or parameter 'stop'"),
        ("stop: discrepency", "Did you mean 'discrepancy'"),
        ("stop: plateau", "'stop': SVRG has no plateau"),
        ("draws: 2", "'noise_seed: paper' replays the one noise vector"),
        ("{draws: 0, noise_seed: 0}", "1 to 1000 noise draws"),
        (tuned("method: [sgd, SGD]"), "lists sgd twice"),
        (tuned("method: []"), "Name a method"),
        (tuned("method: [sgd, landweber], blocks: 4"), "for landweber: unknown.*'blocks'"),
        (tuned(f"method: [sgd, svrg], step_factor: {list(range(1, 102))}"), "202 variants"),
        ("method_settings: {sgd: {method: [sgd, svrg]}}", "another method has this name"),
        (tuned("method: svrg, inner_steps: [5, 0]"), "inner_steps must be a number"),
        (tuned("method: svrg, inner_steps: 2n"), "inner_steps must be a number"),
        (tuned("method: svrg, step_factor: -1"), "step_factor must be a number above 0"),
        (tuned("method: svrg, step_factor: '0,1'"), "one number or two"),
        (tuned("method: svrg, step_factor: [1, 1.0]"), "none twice"),
        (tuned("method: svrg, step_factor: []"), "at least one"),
        (tuned("method: sgd, decay: 2"), "from 0 to 1"),
        (tuned(f"method: svrg, inner_steps: {list(range(1, 300))}"), "299 variants"),
        ("method_settings: {sgd: {method: svrg}}", "another method has this name"),
        ("method_settings: {a/b: {method: svrg}}", "a name may hold only"),
        ("problem_settings: {gravity: {dept: 1}}", "Did you mean 'depth'"),
        ("problem_settings: {gravity: {depth: [1, 2]}}", "single value"),
        ("problem_settings: {g: {problem: gravty}}", "Did you mean 'gravity'"),
        ("problem_settings: {shaw: {problem: gravity}}", "has this name"),
        ("problem_settings: {shaw: {truncation: 0}}", "Or give J"),
        ("problem_settings: {shaw: {truncation: 2000}}", "past the size"),
    ],
)
def test_a_slip_is_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_the_familys_config_has_each_relative_beside_the_papers_methods():
    found = variants(load_config(ROOT, [ROOT / "config/family.yaml"], {}))
    assert set(found) >= {"rsvrg", "svrg", "sgd", "landweber", "saga", "sarah", "loopless_svrg"}
    assert found["svrg_warm"].method.warm_start == 1
    assert found["svrg_random"].method.anchor == "random"


def test_an_entry_may_keep_a_name_that_a_later_built_in_method_has(load):
    config = load("methods: [SAGA, sarah]\nmethod_settings: {SAGA: {method: sgd, decay: 0.5}}")
    assert {name: one.base for name, one in variants(config).items()} == {
        "SAGA": "sgd",
        "sarah": "sarah",
    }
