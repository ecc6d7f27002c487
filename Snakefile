# Regenerate the tables and figures of Jin and Zhou (arXiv:2510.14759). See README.md.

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
include: "workflow/rules/verdict.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/recover.smk"
include: "workflow/rules/document.smk"


rule all:
    """The paper's tables and figures."""
    default_target: True
    input:
        STUDY_OUTPUTS,
        rules.provenance.output,


rule verdict:
    """Whether the paper's numbers, claims and theory hold."""
    input:
        rules.all.input,
        rules.verdict_page.output,


rule extensions:
    """More problems, more methods and the rules for J."""
    input:
        rules.contest_page.output,


rule recover:
    """J, c₁ and the run lengths, derived again from the published tables."""
    input:
        rules.recover_page.output,


rule pdf:
    """The tables, figures and verdict in one document. Needs pdflatex."""
    input:
        rules.document.output,


onsuccess:
    print(f"\nThe results are in {Path(OUT).resolve()}", file=sys.stderr)
    if Path(rules.digits.output[0]).exists() and (log := Path(rules.digits.log[0])).exists():
        print(log.read_text(), end="", file=sys.stderr)
