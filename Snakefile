"""Regenerate the tables and figures of Jin and Zhou (arXiv:2510.14759). See README.md."""

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT / "workflow/lib"))  # ahead of any installed rsvrg


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/problems.smk"
include: "workflow/rules/truncation.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/provenance.smk"


rule all:
    """The paper's tables and figures."""
    default_target: True
    input:
        STUDY_OUTPUTS,
        rules.provenance.output,


onsuccess:
    print(f"\nThe results are in {Path(OUT).resolve()}", file=sys.stderr)
