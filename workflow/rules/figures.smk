# The paper's figures.

FIGURES = {"convergence": main_methods(STUDY.methods)}
if variants := [name for name in VARIANTS if name in STUDY.methods]:
    FIGURES["variants"] = variants


rule figure:
    """Error against epochs."""
    input:
        summary=rules.aggregate.output.summary,
        curves=rules.aggregate.output.curves,
    output:
        pictures(out("figures/{figure}"), "figure", "Paper", "Figures"),
    log:
        out("logs/figure/{figure}.log"),
    wildcard_constraints:
        figure=one_of(FIGURES),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        methods=lambda wildcards: facts(FIGURES[wildcards.figure]),
        code=code("figure"),
    script:
        "../scripts/figure.py"
