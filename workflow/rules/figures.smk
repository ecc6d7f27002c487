# The paper's figures, and one for each sweep of a method's parameter.

FIGURES = methods_by_figure()
SWEEPS = parameter_sweeps()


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
            "The grey dashed lines cross at Landweber's stop.",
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
        command=python("figure"),
    shell:
        "{params.command}"


rule sweep:
    """e* and k* against a parameter."""
    input:
        summary=rules.aggregate.output.summary,
    output:
        pictures(
            out("figures/sweep_{entry}"),
            "Paper",
            "The error at the stop, and the stop in epochs, against the parameter.",
        ),
        table=out("sweeps/{entry}.csv"),
    log:
        out("logs/sweep/{entry}.log"),
    wildcard_constraints:
        entry=one_of(SWEEPS),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("sweep", varied=lambda wildcards: SWEEPS[wildcards.entry], methods=facts(METHODS)),
        command=python("sweep"),
    shell:
        "{params.command}"
