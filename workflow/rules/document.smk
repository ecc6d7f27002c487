# One PDF of all tables and figures.


rule document:
    """The paper's tables and figures, then the verdict."""
    input:
        tables=tables_once_tex_is_found,
        figures=expand(OUT + "/figures/{figure}.pdf", figure=FIGURES),
        sections=[rules.verdict_page.output.latex],
    output:
        OUT + "/study.pdf",
    log:
        OUT + "/logs/document.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        code=code("document"),
    script:
        "../scripts/document.py"
