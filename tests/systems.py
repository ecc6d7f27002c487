"""Small problems as the pipeline stores them, for tests that call the library directly."""

from dataclasses import asdict

from harness import ROOT

from rsvrg.config.load import load_config
from rsvrg.config.variants import variants
from rsvrg.linalg.svd import full_svd
from rsvrg.methods._method import checked_patience
from rsvrg.pipeline.storage import save
from rsvrg.study.aggregate import aggregate
from rsvrg.study.cells import repeated_noise
from rsvrg.study.generate import build, write_problem
from rsvrg.study.parts import plans, run_parts, save_parts
from rsvrg.study.plan import Plan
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


def run_study(experiment, folder, lengths=None):
    """The study's summary and curves."""
    results = all_results(experiment, folder, lengths)
    return results.summary.reset_index(drop=True), results.curves.reset_index(drop=True)


def all_results(experiment, folder, lengths=None):
    """The stages from cells to aggregation, as their scripts call them."""
    config, problem, system = experiment.config, experiment.problem, experiment.system
    noise = repeated_noise(problem, system.noise, config.own_seed, config.draws)
    cells, chosen = system.cells(config.nu, config.epsilon, noise), variants(config)
    levels, files = experiment.levels(cells), {}
    for stage, record in (("cells", cells), ("levels", levels)):
        files[f"{stage}/{problem}"] = [folder / f"{stage}.npz"]
        save(folder / f"{stage}.npz", **vars(record))
    for name, one in chosen.items():
        seeds = range(config.runs if one.method.stochastic else 1)
        files[f"runs/{problem}/{name}"] = [folder / f"{name}-{seed}.npz" for seed in seeds]
        factor = one.method.inherited_step_factor(experiment.settings.step_factor)
        for seed in seeds:
            plan = Plan(
                one.method,
                (problem, one.base, seed),
                config.max_epochs,
                factor,
                patience=checked_patience(config.patience),
            )
            planned = plans(plan, seed, cells, (lengths or {}).get(name, []))
            parts = run_parts(planned, system, cells, levels.truncation)
            save_parts(folder / f"{name}-{seed}.npz", parts)
    files[f"yardstick/{problem}"] = files.get(f"runs/{problem}/landweber")
    facts = {name: one.facts for name, one in chosen.items()}
    return aggregate([problem], facts, files, config.replays, config.draws)
