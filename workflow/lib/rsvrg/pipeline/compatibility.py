"""Check that this release of Snakemake has the private parts that we rely on."""

from functools import reduce
from importlib import import_module

import snakemake

from rsvrg.errors import InputError

# The methods that must exist, by their module. Each must also use the names beside it.
RELIED_ON = {
    "snakemake.workflow:Workflow._prepare_dag": (),
    "snakemake.workflow:Workflow.execute": ("_prepare_dag",),
    "snakemake.dag:DAG.__init__": ("forcefiles",),
    "snakemake.dag:DAG.init": ("update_needrun",),
    "snakemake.dag:DAG.update_needrun": (),
    "snakemake.rules:Rule.is_producer": (),
    "snakemake.rules:Rule.get_wildcards": (),
    "snakemake.rules:Rule.products": (),
    "snakemake.modules:WorkflowModifier.is_main_snakefile": (),
}
TRIED_RELEASE = "9.27"


def check_snakemake() -> None:
    """Refuse a release of Snakemake whose private parts are not those that we rely on."""
    for place, used_names in RELIED_ON.items():
        module, _, name = place.partition(":")
        try:
            method = reduce(getattr, name.split("."), import_module(module))
            is_as_expected = set(used_names) <= set(method.__code__.co_names)
        except (ImportError, AttributeError):
            is_as_expected = False
        if not is_as_expected:
            raise untried_snakemake(f"its {name} has changed")


def untried_snakemake(how: str) -> InputError:
    """Make the error for a Snakemake that we cannot work with. `how` is a clause that says why."""
    return InputError(
        f"rsvrg cannot keep its results current with Snakemake {snakemake.__version__}, since "
        f"{how}. Install Snakemake {TRIED_RELEASE}, or a newer rsvrg."
    )
