# Regenerate the tables and figures of Jin and Zhou (arXiv:2510.14759). See README.md.

import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.basedir)
if not (ROOT / "workflow/lib/rsvrg").is_dir():
    sys.exit("error: rsvrg cannot be a Snakemake module. Run it as it is, or use 'rsvrg init'.")

missing = [name for name in ("numpy", "scipy", "numba") if not find_spec(name)]
if missing:
    sys.exit(
        f"error: planning the study needs {', '.join(missing)}. Install rsvrg beside Snakemake."
    )

# This study's own library goes ahead of any installed rsvrg.
sys.path.insert(0, str(ROOT / "workflow/lib"))

# Snakemake puts the interpreter's path into shell commands unquoted. If that path needs quotes,
# give it only the program's name, and let the shell find that on PATH.
if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
    python_folder, python_name = os.path.split(sys.executable)
    sys.executable = python_name
    os.environ.update(PATH=os.pathsep.join([python_folder, *os.get_exec_path()]))


# These files share one namespace. The first four define the names that the rules use.
include: "workflow/rules/config.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/problems.smk"
include: "workflow/rules/truncation.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/verdict.smk"
include: "workflow/rules/contest.smk"
include: "workflow/rules/imaging.smk"
include: "workflow/rules/recover.smk"
include: "workflow/rules/document.smk"
include: "workflow/rules/inputs.smk"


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


rule contest:
    """More problems, more methods and the rules for J."""
    input:
        expand(rules.contest_page.output, folder="contest"),


rule extensions:
    """The contest, in a folder of its former name."""
    input:
        expand(rules.contest_page.output, folder="extensions"),


rule imaging:
    """Blocks and learned operators on a scan."""
    input:
        rules.imaging_page.output,


rule recover:
    """J, c₁ and the run lengths, derived again from the published tables."""
    input:
        rules.recover_page.output,


rule pdf:
    """The tables, figures and verdict in one document. Needs pdflatex."""
    input:
        rules.document.output,


onstart:
    jobs = list(workflow.dag.needrun_jobs())
    if not workflow.touch:
        clear_descriptions(outputs_of(jobs))
    # rsvrg/cli/progress.py reads "seconds" here, and "ended" below.
    seconds = {job.jobid: job.resources.get("seconds", 1) for job in jobs}
    logger.info(f"{len(seconds)} jobs to run.", extra={"seconds": seconds})


onsuccess:
    logger.info(closing_lines(), extra={"ended": log})


onerror:
    logger.info("The study did not finish.", extra={"ended": log})
