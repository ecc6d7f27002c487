# The paper's tables.


rule table:
    """One problem's table, for LaTeX and for the report."""
    input:
        summary=rules.aggregate.output.summary,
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
        **on_login_node(),
    params:
        given("table", methods=facts(STUDY.methods), step_factor=setting("step_factor")),
    script:
        "../scripts/table.py"
