# Entries of Snakemake's HTML report.

import hashlib
import textwrap

from rsvrg.files.atomic import write_text


def as_file(text):
    """Snakemake takes a caption only from a file."""
    source = Path(".snakemake/captions", hashlib.sha256(text.encode()).hexdigest()[:16])
    if not source.exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        or_exit(write_text, source, text)
    return str(source.resolve())


def opening():
    """The report's first page: the verdict's answer, if it is of this summary."""
    text = (ROOT / "workflow/report/study.rst").read_text(encoding="utf-8")
    page, summary = Path(OUT, "verdict/verdict.html"), Path(OUT, "summary.csv")
    if page.exists() and summary.exists() and page.stat().st_mtime >= summary.stat().st_mtime:
        answer = page.read_text(encoding="utf-8").partition("</style>")[2].partition("<h2>")[0]
        answer = answer.replace("\n", " ").replace("{", "&#123;")  # Snakemake reads a template
        answer = answer.replace("<ul>", '<ul style="list-style:disc;margin:0 0 1em 1.5em">')
        # Snakemake centres this page, and would cut off the top of a long one.
        answer = f'<div style="max-height:70vh;overflow:auto">{answer}</div>'
        lines = textwrap.indent(textwrap.fill(answer, 5000, break_on_hyphens=False), "   ")
        text = f".. raw:: html\n\n{lines}\n\n{text}"
    return as_file(text)


def shown(path, section, caption):
    """An output that the report lists under `section`, such as "Paper/Tables"."""
    category, subcategory = section.split("/")
    return report(path, caption=as_file(caption), category=category, subcategory=subcategory)


def pictures(stem, category, caption):
    """A figure as PDF for print, and as PNG for the report."""
    return [f"{stem}.pdf", shown(f"{stem}.png", f"{category}/Figures", caption)]


report: opening()
