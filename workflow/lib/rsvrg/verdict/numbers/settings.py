"""The settings behind the paper's tables that it does not print: c₁ and the run lengths."""

import pandas as pd

from rsvrg.config.paper import PROTOCOL, shared_with_paper
from rsvrg.methods.svrg import inner_steps
from rsvrg.recover.levels import recover_levels
from rsvrg.recover.published import PublishedTable
from rsvrg.verdict.experiment import Experiment
from rsvrg.verdict.numbers.errata import OUT_OF_REACH, UNEXPLAINED, Lengths, steps_per_epoch


def unprinted_settings(
    experiment: Experiment, published: pd.DataFrame, lengths: Lengths, errata: pd.DataFrame
) -> pd.DataFrame:
    """Find the c₁ that gives the printed limits, and the lengths of the authors' runs.

    Parameters
    ----------
    experiment : Experiment
        The problem.
    published : DataFrame
        The paper's tables.
    lengths : Lengths
        The run lengths that the replay uses.
    errata : DataFrame
        The problem's errata.

    Returns
    -------
    DataFrame
        A row for each ν. c₁ lies from `c1_low` to `c1_high`, and the runs last from `shortest` to
        `longest` epochs. `past_limit` counts those that are longer than the paper says, and
        `loops_at_limit` those among them that have M steps for each epoch of that limit.
    """
    nu = shared_with_paper(experiment.config, "nu")
    epsilon = shared_with_paper(experiment.config, "epsilon")
    table = PublishedTable.of(experiment.problem, published, nu, epsilon)
    # Each cell allows an interval of c₁, and all cells of a ν must be served.
    intervals = recover_levels(table, 1.0).groupby(["problem", "nu"])
    c1 = intervals.agg({"c1_low": "max", "c1_high": "min"}).reset_index()

    n = len(table.solution)
    runs = _run_epochs(lengths, errata, n)
    runs["past_limit"] = runs.epochs > PROTOCOL["max_epochs"]
    runs["loops_at_limit"] = runs.steps == PROTOCOL["max_epochs"] * inner_steps(n)
    run_lengths = runs.groupby("nu").agg(
        shortest=("epochs", "min"),
        longest=("epochs", "max"),
        past_limit=("past_limit", "sum"),
        loops_at_limit=("loops_at_limit", "sum"),
    )
    return c1.join(run_lengths, on="nu")


def _run_epochs(lengths: Lengths, errata: pd.DataFrame, n: int) -> pd.DataFrame:
    """List the ν and the length, in steps and in epochs, of each method's runs in each cell."""
    # Where no run gives the printed k*, the shipped length is only a placeholder.
    no_run_fits = errata.kind.isin([OUT_OF_REACH, UNEXPLAINED]) & (errata.quantity == "k_star")
    unknown = errata[no_run_fits]
    placeholders = set(zip(unknown.method, unknown.nu, unknown.epsilon, strict=True))

    rows = []
    for method, cells in lengths.items():
        for nu, epsilon, steps in cells:
            if (method, nu, epsilon) not in placeholders:
                rows.append((nu, steps, steps / steps_per_epoch(method, n)))
    return pd.DataFrame(rows, columns=["nu", "steps", "epochs"], dtype=float)
