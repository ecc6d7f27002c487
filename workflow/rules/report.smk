# Entries of Snakemake's HTML report.

import hashlib

from rsvrg.files.atomic import write_text


def shown(path, section, caption):
    """An output that the report lists under `section`, such as "Paper/Tables"."""
    # Snakemake takes a caption only from a file.
    source = Path(".snakemake/captions", hashlib.sha256(caption.encode()).hexdigest()[:16])
    if not source.exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        or_exit(write_text, source, caption)
    category, subcategory = section.split("/")
    return report(path, caption=str(source.resolve()), category=category, subcategory=subcategory)


def pictures(stem, category, caption):
    """A figure as PDF for print, and as PNG for the report."""
    return [f"{stem}.pdf", shown(f"{stem}.png", f"{category}/Figures", caption)]
