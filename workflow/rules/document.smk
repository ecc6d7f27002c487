# One PDF of all tables and figures.

DOCUMENT_FIGURES = [*FIGURES, *expand("sweep_{entry}", entry=SWEEPS)]


rule document:
    """The verdict, then the paper's tables and figures."""
    input:
        tables=tables_once_tex_is_found,
        figures=expand(out("figures/{figure}.pdf"), figure=DOCUMENT_FIGURES),
        sections=[rules.verdict_page.output.latex],
    output:
        out("study.pdf"),
    log:
        out("logs/document.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("document"),
        command=python("document"),
    shell:
        "{params.command}"
