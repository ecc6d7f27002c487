"""The same bytes every time, and exactly the reruns that a change needs."""

import re

import pandas as pd
import pytest
from harness import KERNEL_EDIT, ROOT, TINY, Study, published_files


def runs(planned):
    return {path.removeprefix("runs/")[:-4] for path in planned if path.startswith("runs/")}


@pytest.mark.slow
def test_same_bytes_on_one_core_in_another_order_from_elsewhere(finished_tiny, tmp_path):
    """Also: --directory, odd paths, an install that cannot be written, a rival rsvrg.

    Also the user's own settings for Matplotlib.
    """
    backwards = {key: v[::-1] if isinstance(v, list) else v for key, v in TINY.items()}
    study, work = Study.new(tmp_path / "l'étude 1", backwards), tmp_path / "mes données; $(x)"
    before = set(study.root.rglob("*"))
    (tmp_path / "installed/rsvrg").mkdir(parents=True)
    (tmp_path / "installed/rsvrg/__init__.py").write_text("raise SystemExit('the wrong copy')")
    env = {"PYTHONPATH": str(tmp_path / "installed"), "PYTHONDONTWRITEBYTECODE": "1"}
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\nsavefig.bbox: tight\naxes.xmargin: .3"
    )
    env |= {
        "MATPLOTLIBRC": str(tmp_path),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    arguments = ["--directory", work, "--config", "results_dir=résultats, 2.0"]
    study.run(*arguments, cores=1, env=env, cold=True)
    assert published_files(work / "résultats, 2.0") == published_files(finished_tiny.results)
    assert set(study.root.rglob("*")) == before


def test_editing_a_kernel_reruns_its_runs(tiny):
    tiny.edit(*KERNEL_EDIT)
    planned = tiny.planned()
    assert runs(planned) == {"shaw/rsvrg/0", "shaw/rsvrg/1", "shaw/sgd/0", "shaw/sgd/1"}
    assert "svd/shaw.npz" not in planned


def test_editing_a_plot_redraws_only_the_figures(tiny):
    tiny.edit("render/style.py", "PAGE_WIDTH = 6.9", "PAGE_WIDTH = 6.5")
    assert {path.split("/")[0] for path in tiny.planned()} == {"figures", "provenance.json"}


def test_a_plug_in_may_use_the_earlier_module_names(tiny):
    (tiny.root / "workflow/lib/rsvrg/methods/mine.py").write_text(
        "from rsvrg import Method, stochastic\n"
        "from rsvrg.streams import IndexStream\n"
        "class Mine(Method):\n"
        "    label = 'Mine'\n"
        "    def iterate(self, task, marks):\n"
        "        stream = IndexStream(task.rng, len(task.data))\n"
        "        return stochastic.sgd(task.matrix, task.data, 0.1, stream, marks)\n"
    )
    tiny.configure(methods=["mine"])
    tiny.run("results/summary.csv")
    assert pd.read_csv(tiny.results / "summary.csv").e_star.between(0, 0.5).all()
    tiny.edit("kernels/stochastic.py", "def sgd(", "# edited\ndef sgd(")
    assert runs(tiny.planned()) == {"shaw/mine/0"}


def test_editing_a_method_reruns_only_that_method(tiny):
    tiny.edit("methods/sgd.py", "StepRule(first_step,", "StepRule(first_step / 2,")
    assert runs(tiny.planned()) == {"shaw/sgd/0", "shaw/sgd/1"}


@pytest.mark.parametrize(
    ("change", "needed"),
    [
        ("runs=3", {"shaw/rsvrg/2", "shaw/sgd/2"}),
        ("runs=1", set()),
        ("methods=[rsvrg,sgd,landweber,cgls]", {"shaw/cgls/0"}),
        ("problem_settings={shaw: {c1: 3}}", {"shaw/rsvrg/0", "shaw/rsvrg/1"}),
        (
            "problems=[shaw,heat]",
            {"heat/rsvrg/0", "heat/rsvrg/1", "heat/sgd/0", "heat/sgd/1", "heat/landweber/0"},
        ),
    ],
)
def test_a_config_change_reruns_what_it_must(tiny, change, needed):
    planned = tiny.planned("--config", change)
    assert runs(planned) == needed
    assert "summary.csv" in planned


def test_swapping_two_values_reruns(tiny):
    tiny.configure(problem_settings={"shaw": {"truncation": "paper", "nu_e": 1.5, "c1": 0.5}})
    tiny.run("results/truncation/shaw.npz")
    tiny.configure(problem_settings={"shaw": {"truncation": "paper", "nu_e": 0.5, "c1": 1.5}})
    assert "truncation/shaw.npz" in tiny.planned("results/truncation/shaw.npz")


def test_every_script_is_given_its_params_and_so_gets_a_record():
    for path in (ROOT / "workflow/rules").glob("*.smk"):
        text = path.read_text()
        params = re.findall(r'^ +params:\n +given\(\s*"(\w+)"', text, re.MULTILINE)
        assert params == re.findall(r'command=python\("(\w+)"\)', text), path


def test_an_option_that_names_the_rule_run_holds_for_the_quick_runs_too(tiny):
    assert len(runs(tiny.planned("--forcerun", "run"))) == 5


@pytest.mark.parametrize(
    ("package", "rerun", "kept"),
    [
        ("numpy", "problems/shaw.npz", None),
        ("llvmlite", "runs/shaw/sgd/0.npz", "svd/shaw.npz"),
        ("matplotlib", "figures/convergence.pdf", "summary.csv"),
    ],
)
def test_a_new_package_version_reruns_what_uses_it(tiny, tmp_path, package, rerun, kept):
    record = tmp_path / f"newer/{package}-99.0.dist-info/METADATA"
    record.parent.mkdir(parents=True)
    record.write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 99.0\n")
    planned = tiny.planned(env={"PYTHONPATH": str(tmp_path / "newer")})
    assert {rerun, "provenance.json"} <= planned
    assert kept not in planned


def test_a_job_has_one_thread_and_a_run_loads_no_plotting(tiny):
    probe = (
        "import os, sys\nimport numba\n"
        "print('probe', numba.config.NUMBA_NUM_THREADS, os.environ['OPENBLAS_NUM_THREADS'],\n"
        "      {'pandas', 'matplotlib'} & set(sys.modules))\nclass Sgd("
    )
    tiny.edit("methods/sgd.py", "class Sgd(", probe)
    env = {"NUMBA_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    tiny.run("results/runs/shaw/sgd/0.npz", env=env)
    assert "probe 1 1 set()" in (tiny.results / "logs/run/shaw/sgd/0.log").read_text()
