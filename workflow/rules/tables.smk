# The paper's tables.


rule table:
    """One problem's table, for LaTeX and for the report."""
    input:
        summary=rules.aggregate.output.summary,
        svd=rules.svd.output if TRUNCATES else [],
        cells=rules.cells.output[0],
        levels=rules.truncation.output if TRUNCATES else [],
    output:
        tex=out("tables/{problem}.tex"),
        html=shown(
            out("tables/{problem}.html"),
            "Paper/Tables",
            "Errors and epochs for ``{{ snakemake.wildcards.problem }}``, by ν and ε.",
        ),
    log:
        out("logs/table/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(by_shape(table_cost)),
    params:
        given(
            "table",
            methods=facts(METHODS),
            step_factor=setting("step_factor"),
            rule=setting("truncation"),
        ),
        command=python("table"),
    shell:
        "{params.command}"
