# Entries of Snakemake's HTML report.

import hashlib

from rsvrg.files.atomic import write_text


def caption_file(text):
    """Write `text` to a file and return its path: Snakemake takes captions only from files."""
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    path = Path(".snakemake/captions", name)
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        or_exit(write_text, path, text)
    return str(path.resolve())


def in_current_report(category):
    """A function that gives a result's category. Snakemake calls it only to make a report."""

    def checked_category(wildcards):
        if HOOKS.planner.outdated:
            stop(
                f"{min(HOOKS.planner.outdated)} does not come from this config, code and data. "
                "Run the same target first, then ask for the report."
            )
        return category

    return checked_category


def shown(path, section, caption):
    """Mark an output for the report, which lists it under `section`, such as "Paper/Tables"."""
    category, subcategory = section.split("/")
    return report(
        path,
        caption=caption_file(caption),
        category=in_current_report(category),
        subcategory=subcategory,
    )


def pictures(stem, category, caption):
    """The two outputs of a figure: a PDF for print, and a PNG for the report."""
    return [f"{stem}.pdf", shown(f"{stem}.png", f"{category}/Figures", caption)]


# The first page of an outer workflow's report is its own.
if not IS_MODULE:

    report: "../report/study.rst"
