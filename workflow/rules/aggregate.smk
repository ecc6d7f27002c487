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
        replays=STUDY.replays,
        files=lambda wildcards: study_files(),
        code=code("aggregate"),
    script:
        "../scripts/aggregate.py"


rule digits:
    """Each published value beside ours."""
    input:
        summary=rules.aggregate.output.summary,
        published=ROOT / "config/published.csv",
    output:
        shown(out("digits.csv"), "digits", "Paper", "Tables"),
    log:
        out("logs/digits.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        problems=[p for p in shared(STUDY, "problems") if SETTINGS[p].size == PROBLEMS[p].size],
        objections=objections(STUDY),
        code=code("digits"),
    script:
        "../scripts/digits.py"
