"""The study inside another workflow, and fed by other rules."""

import os
import re

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, TINY, Study, thesis
from snakemake.common.configfile import load_configfile
from snakemake.utils import validate

ONE_CELL = {"nu": 0, "epsilon": 0.01, "runs": 1, "max_epochs": 50, "noise_seed": 0}
SCALED = """
import _step
from rsvrg import Method

class Scaled(Method):
    label, stop = f"Step {_step.STEP}", "direct"
    def iterate(self, task, marks):
        for mark in marks:
            yield _step.STEP * task.matrix.T @ task.data
"""
TWO_STUDIES = """
import copy
import rsvrg

config["ours"] = {ours}
before = copy.deepcopy(config)

rule both:
    input: "a/results/summary.csv", "b/results/summary.csv"
    output: "both.csv"
    shell: "cat {{input}} > {{output}}"

module a:
    snakefile: "one/workflow/Snakefile"
    config: config["ours"]
    prefix: "a"

use rule * from a as a_*
use rule aggregate from a as a_aggregate with:
    priority: 5

module b:
    snakefile: "two/Snakefile"
    config: config["ours"]
    prefix: "b"

use rule * from b as b_*

assert config == before
"""
SCAN = """
rule scan:
    input: "side.txt"
    output: temp("scan.npz"), "x.npy"
    run:
        import numpy as np
        from scipy import sparse
        n = int(open(input[0]).read())
        sparse.save_npz(output[0], sparse.diags_array(np.linspace(1, 2, n), format="csr"))
        np.save(output[1], np.ones(n))
"""


def outer(folder, snakefile):
    folder.mkdir(exist_ok=True)
    (folder / "Snakefile").write_text(snakefile)
    return Study(folder)


def with_rules(folder, rules, **config):
    study = Study.new(folder, ONE_CELL | config)
    with (study.root / "Snakefile").open("a") as file:
        file.write(rules)
    return study


def rules_to_run(workflow, *arguments):
    return set(re.findall(r"(?:rule|checkpoint) (\w+):", workflow.run("--dry-run", *arguments)))


@pytest.mark.slow
def test_the_thesis_gives_the_summary_of_a_direct_run(finished_thesis, tmp_path):
    workflow = finished_thesis.copy(tmp_path / "thesis")
    chapter = (workflow.root / "chapter.tex").read_text()
    assert chapter.startswith("\\section{Deblurring}\n")
    assert r"\begin{tabular}" in chapter
    assert rules_to_run(workflow) == set()
    everything = {"blur", "study_problem", "study_run", "study_table", "chapter"}
    assert everything <= rules_to_run(workflow, "--config", "width=0.1")
    forced = workflow.planned("--forcerun", "study_run")
    assert sum("/runs/" in path for path in forced) == 5
    with (workflow.root / "Snakefile").open("a") as file:
        file.write("use rule run from study as study_run with:\n    priority: 7\n")
    assert rules_to_run(workflow) == set()
    without_outline = workflow.copy(tmp_path / "without")
    (without_outline.root / "comparison/results/outlines/blur.npz").unlink()
    assert "study_outline" in rules_to_run(without_outline)

    config = re.search(r"config:\n(.*?)\n\n", thesis(), re.DOTALL).group(1)
    (workflow.root / "direct.yaml").write_text(config)
    direct = "--snakefile", "study/workflow/Snakefile", "--configfile", "direct.yaml"
    workflow.run("results/summary.csv", *direct)
    summary = (workflow.root / "comparison/results/summary.csv").read_bytes()
    assert summary == (workflow.results / "summary.csv").read_bytes()


@pytest.mark.slow
def test_two_studies_keep_apart_and_leave_the_outer_workflow_alone(tmp_path):
    ours = ONE_CELL | {"problems": ("shaw",), "methods": "scaled", "size": 8}
    workflow = outer(tmp_path, TWO_STUDIES.format(ours=ours))
    for name, step in (("one", 0.01), ("two", 0.02)):
        study = Study.new(tmp_path / name)
        (study.root / "workflow/methods/scaled.py").write_text(SCALED)
        (study.root / "workflow/methods/_step.py").write_text(f"STEP = {step}")
    env = {"PYTHONPATH": str(ROOT / "workflow/lib")}
    workflow.run("--config", "samples=3", env=env)

    a, b = (pd.read_csv(tmp_path / name / "results/summary.csv").e_star.item() for name in "ab")
    assert 0 < b < a < 1
    assert "Step 0.02" in (tmp_path / "b/results/records/summary.csv.json").read_text()
    assert not (tmp_path / "a/results/tables").exists()

    (tmp_path / "two/workflow/methods/_step.py").write_text("STEP = 0.03")
    assert rules_to_run(workflow) == {"b_run", "b_aggregate", "both"}
    Study(tmp_path / "two").edit("reference.py", "import ", "import  ")
    assert "differs from the one in" in workflow.run(succeeds=False)


def test_a_module_runs_all_by_default_and_reuses_the_results_of_a_direct_run(tiny):
    module = "module m:\n    snakefile: 'workflow/Snakefile'\nuse rule * from m as m_*\n"
    (tiny.root / "outer.smk").write_text(module)
    (tiny.results / "provenance.json").unlink()
    arguments = "--snakefile", "outer.smk", "--config", "runs=9"
    assert rules_to_run(tiny, *arguments) == {"m_provenance", "m_all"}


def test_every_target_is_planned_under_a_prefix(tmp_path):
    module = f"module m:\n    snakefile: '{ROOT}/workflow/Snakefile'\n    prefix: 'p'\n"
    workflow = outer(tmp_path, f"{module}    config: {TINY | {'size': 1000}}\nuse rule * from m\n")
    planned = workflow.planned("verdict", "contest", "imaging", "recover")
    assert {path.split("/")[2] for path in planned} >= {"verdict", "contest", "imaging", "recover"}
    assert all(path.startswith("p/results/") for path in planned)


@pytest.mark.slow
def test_a_temporary_sparse_matrix_from_a_rule_is_treated_as_sparse(tmp_path):
    settings = {"scan": {"matrix": "scan.npz", "solution": "./x.npy"}}
    config = {"problems": "scan", "methods": "sgd", "problem_settings": settings}
    study = with_rules(tmp_path / "study", SCAN, **config)
    (study.root / "side.txt").write_text("20")
    (study.root / "scan.npz").write_text("half written")
    os.utime(study.root / "scan.npz", (1e9, 1e9))
    study.run("results/summary.csv")
    assert not (study.root / "scan.npz").exists()
    assert not (study.results / "svd").exists()
    assert rules_to_run(study, "results/summary.csv") == set()

    (study.root / "side.txt").write_text("20000")
    output = study.run("results/summary.csv", "--config", "methods=tsvd", succeeds=False)
    assert "a dense scan has 4e+08 entries" in output


def test_a_remade_file_that_a_job_reads_unannounced_is_refused_until_it_is_named(tmp_path):
    rule = "rule scale:\n    output: 'scale.txt'\n    shell: 'echo 2 > {output}'\n"
    study = with_rules(tmp_path / "study", rule, problems="own")
    code = "import numpy as np, rsvrg\ndef make(size):\n"
    code += "    return rsvrg.Problem(np.loadtxt('scale' + '.txt') * np.eye(3), np.ones(3))\n"
    (study.root / "workflow/problems/own.py").write_text(code)
    (study.root / "scale.txt").write_text("1")
    target = "results/problems/own.npz"
    study.run(target)
    assert "Name it in FILES" in study.run(target, "--forcerun", "scale", succeeds=False)

    (study.root / "workflow/problems/own.py").write_text(f"{code}FILES = ['scale.txt']")
    (study.root / "scale.txt").unlink()
    study.run(target)
    assert np.load(study.root / target)["matrix"][0, 0] == 2


def test_a_matrix_that_no_rule_makes_is_missed_in_one_line(tmp_path):
    settings = {"scan": {"matrix": "scna.npz", "solution": "x.npy"}}
    study = with_rules(tmp_path / "study", SCAN, problems="scan", problem_settings=settings)
    assert "'problem_settings.scan': there is no file scna.npz" in study.run(succeeds=False)


def test_a_rule_with_given_and_a_script_gets_a_record(tiny):
    (tiny.root / "workflow/scripts/mine.py").write_text(
        "from rsvrg_job import running\n"
        "with running() as job:\n"
        "    open(job.output[0], 'w').write(repr(job.params.pair) + open('note.txt').read())\n"
    )
    with (tiny.root / "Snakefile").open("a") as file:
        file.write(
            "rule mine:\n    input: rules.aggregate.output.summary\n    output: out('mine.txt')\n"
            "    log: out('logs/mine.log')\n    params: given('mine', pair=(1, 2))\n"
            "    script: 'workflow/scripts/mine.py'\n"
        )
    (tiny.root / "note.txt").write_text("a")
    tiny.run("mine")
    assert (tiny.results / "mine.txt").read_text() == "(1, 2)a"
    (tiny.root / "note.txt").write_text("b")
    assert tiny.planned("mine") == {"mine.txt"}


def test_the_cache_is_refused_for_our_rules(tiny, tmp_path):
    env = {"SNAKEMAKE_OUTPUT_CACHE": str(tmp_path)}
    assert "cannot use --cache for the rule svd" in tiny.run(
        "--cache", "svd", env=env, succeeds=False
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("DAG.init = lambda self: None", "its DAG.init has changed"),
        ("DAG.forcefiles = property(lambda self: set(), lambda *_: None)", "that we force"),
    ],
)
def test_a_snakemake_with_other_private_parts_is_refused(tiny, change, cause):
    snakefile = tiny.root / "Snakefile"
    snakefile.write_text(f"from snakemake.dag import DAG\n{change}\n{snakefile.read_text()}")
    tiny.edit("methods/sgd.py", "class Sgd(", "# edited\nclass Sgd(")
    assert f"{cause}. Install Snakemake 9.27" in tiny.run(succeeds=False)


def test_the_config_passes_its_schema_under_snakemakes_loader():
    config = load_configfile(ROOT / "config/config.yaml")
    for layer in sorted(ROOT.glob("config/*.yaml")):
        validate(config | load_configfile(layer), ROOT / "workflow/schemas/config.schema.yaml")
    assert config["epsilon"][0] == 0.001
