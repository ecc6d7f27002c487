# Entries of Snakemake's HTML report.

import hashlib

from rsvrg.files.atomic import write_text


def as_file(text):
    """Write `text` to a file and return its path: Snakemake takes captions only from files."""
    source = Path(".snakemake/captions", hashlib.sha256(text.encode()).hexdigest()[:16])
    if not source.exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        or_exit(write_text, source, text)
    return str(source.resolve())


def shown(path, section, caption):
    """An output that the report lists under `section`, such as "Paper/Tables"."""
    category, subcategory = section.split("/")
    return report(path, caption=as_file(caption), category=category, subcategory=subcategory)


def pictures(stem, category, caption):
    """A figure as PDF for print, and as PNG for the report."""
    return [f"{stem}.pdf", shown(f"{stem}.png", f"{category}/Figures", caption)]


report: "../report/study.rst"
