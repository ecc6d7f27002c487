"""The manual's commands run, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest
import yaml
from harness import ROOT, published_files
from makefile import clone, shell
from manual import PAGES, blocks

from rsvrg.config.load import load_config
from rsvrg.config.variants import variants
from rsvrg.render.page import anchor

RUN_BY = {  # the test of each block, in the order of its page
    "README.md": ["test_the_first_screen"],
    "config/README.md": ["test_other_configs_are_planned", *["test_the_configs_load"] * 2],
    "docs/cluster.md": [
        "test_a_study_survives_a_cancelled_job_on_real_slurm",
        "test_the_commands_in_the_docs_name_the_account_as_typed",
        "test_a_waiting_job_keeps_to_its_plan_and_gives_the_same_bytes",
        "test_a_study_in_conda_gives_the_same_summary",
    ],
    "docs/family.md": ["test_other_configs_are_planned"],
    "docs/module.md": [
        "test_the_thesis_gives_the_summary_of_a_direct_run",
        "test_the_thesis_runs_on_real_slurm",
    ],
    "docs/replay.md": ["test_other_configs_are_planned"],
    "docs/reproducibility.md": ["test_the_first_screen"],
    "docs/scans.md": [
        *["test_the_manual_takes_a_sinogram_to_an_image"] * 5,
        "test_the_manual_on_astras_operators",
    ],
    "docs/solve.md": ["test_the_worked_examples"] * 3,
    "docs/tutorial.md": [
        "test_the_tutorial",
        *["test_the_comparison"] * 2,
        *["test_the_tutorial"] * 9,
    ],
}
GENERATED = [path.relative_to(ROOT) for path in ROOT.glob("results/reference/*/README.md")]


def test_every_block_has_its_test():
    assert {page: len(found) for page in PAGES if (found := blocks(page))} == {
        page: len(tests) for page, tests in RUN_BY.items()
    }
    source = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    assert all(f"def {test}(" in source for tests in RUN_BY.values() for test in tests)


@pytest.mark.slow
def test_the_first_screen(finished_tiny, tmp_path):
    """On a tiny study. `make test` is what runs this test in CI."""
    study = clone(tmp_path / "study", finished_tiny)
    subprocess.run(["cp", "-R", finished_tiny.results, study.results / "reference"], check=True)
    paper, test, *rest = filter(None, blocks("README.md")[0][1].splitlines())
    assert f"\n{test.partition('#')[0].strip()} " in (ROOT / ".ci/run").read_text()
    (study.results / "tables/shaw.tex").unlink()
    assert "Finished" in shell(study, "\n".join(rest))
    assert published_files(study.results) == published_files(finished_tiny.results)
    ((_, verify),) = blocks("docs/reproducibility.md")
    assert verify.startswith(paper.partition("#")[0].strip())
    assert "agree" in shell(study, verify)


@pytest.mark.slow
def test_other_configs_are_planned(tmp_path):
    study = clone(tmp_path / "study")
    (study.root / "mine.yaml").write_text("{results_dir: mine, runs: 1}")
    (tmp_path / "config.yaml").write_text("dry-run: true")
    script = blocks("config/README.md")[0][1] + blocks("docs/replay.md")[0][1]
    script += blocks("docs/family.md")[0][1]
    plans = shell(study, f". .venv/bin/activate\n{script}", SNAKEMAKE_PROFILE=str(tmp_path))
    folders = re.findall(r"output: (\S+)/summary\.csv", plans)
    assert folders == ["mine", "results/quick", "results", "results/own_draws", "results/family"]


def test_the_configs_load():
    configs = (load_config(ROOT, [], yaml.safe_load(code)) for _, code in blocks(PAGES[1])[1:])
    sweep, scan = map(variants, configs)
    assert (len(sweep), list(scan)) == (1 + 4, ["cgls", "subsets"])
    assert "tuned[inner_steps=100;step_factor=0.1]" in sweep


def test_the_targets_and_scripts_that_it_names_exist():
    text = "".join((ROOT / page).read_text() for page in PAGES)
    targets = set(re.findall(r"`(?:\w+=\S+ )?make ([a-z-]+)", text))
    assert {"verdict", "lint", "install"} <= targets
    command = ["make", "--dry-run", f"PYTHON={sys.executable}", *targets]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    files = re.findall(r"`((?:benchmarks|tests|envs)/[\w./]+)`", text)
    assert files
    assert [name for name in files if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", [*PAGES, *map(str, GENERATED)])
def test_each_link_leads_somewhere(page):
    path = ROOT / page
    for file, name in re.findall(r"(?<!\\)\]\((?!https:)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / file if file else path
        assert target.exists(), file
        if name:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert name in map(anchor, headings), f"{file}#{name}"
