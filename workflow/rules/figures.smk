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
        pictures(
            out("figures/{figure}"),
            "Paper",
            "Relative error against epochs, as the root mean square over the runs. "
            "The grey dashed lines cross where the discrepancy principle stops Landweber.",
        ),
    log:
        out("logs/figure/{figure}.log"),
    wildcard_constraints:
        figure=one_of(FIGURES),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("figure", methods=lambda wildcards: facts(FIGURES[wildcards.figure])),
    script:
        "../scripts/figure.py"
