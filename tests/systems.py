"""Small problems as the pipeline stores them, for tests that call the library directly."""

from dataclasses import asdict

from harness import ROOT

from rsvrg.config.load import load_config
from rsvrg.linalg.svd import full_svd
from rsvrg.pipeline.storage import save
from rsvrg.study.generate import build, write_problem
from rsvrg.study.system import System
from rsvrg.verdict.experiment import Experiment


def experiment_on(problem, folder, **changes):
    """The smoke study's problem, under its config with these changes."""
    config = load_config(ROOT, [ROOT / "config/smoke.yaml"], changes)
    made = build(problem, asdict(config.problem_settings[problem]))
    files = [str(folder / f"{problem}-{stage}.npz") for stage in ("problem", "svd")]
    write_problem(files[0], problem, made, config.noise_seed)
    save(files[1], **vars(full_svd(made.matrix)))
    return Experiment(problem, System(*files), config)
