# Aggregation over the runs.


rule aggregate:
    """The summary and the error curves."""
    input:
        list(study_files().values()),
    output:
        summary=shown(out("summary.csv"), "summary", "Paper", "Tables"),
        curves=out("curves.csv"),
    log:
        out("logs/aggregate.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        problems=STUDY.problems,
        methods=facts(STUDY.methods),
        files=lambda wildcards: study_files(),
        code=code("aggregate"),
    script:
        "../scripts/aggregate.py"
