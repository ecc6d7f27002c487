# The paper's tables.


rule table:
    """One problem's table, for LaTeX and for the report."""
    input:
        summary=rules.aggregate.output.summary,
    output:
        tex=out("tables/{problem}.tex"),
        html=shown(out("tables/{problem}.html"), "table", "Paper", "Tables"),
    log:
        out("logs/table/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        methods=facts(STUDY.methods),
        step_factor=setting("step_factor"),
        code=code("table"),
    script:
        "../scripts/table.py"
