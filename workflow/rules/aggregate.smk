# Aggregation over the runs, and the comparison with the published tables.

# The paper's problems whose matrix is as in the paper.
PUBLISHED_PROBLEMS = [
    name
    for name in shared_with_paper(STUDY, "problems")
    if SETTINGS[name].size == PROBLEMS[name].size and not SETTINGS[name].parameters
]


rule aggregate:
    """The summary, the results of each draw and run, and the error curves."""
    input:
        sorted_union(study_files().values()),
    output:
        summary=shown(
            out("summary.csv"),
            "Paper/Tables",
            "Every cell and method at full precision: the error at the stop, the stop in epochs, and its status.",
        ),
        curves=out("curves.csv"),
        draws=out("draws.csv"),
        runs=out("runs.csv"),
    log:
        out("logs/aggregate.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "aggregate",
            problems=STUDY.problems,
            methods=facts(METHODS),
            replays=STUDY.replays,
            draws=STUDY.draws,
            files=lambda wildcards: study_files(),
        ),
        command=python("aggregate"),
    shell:
        "{params.command}"


rule digits:
    """Each published value beside ours."""
    input:
        summary=rules.aggregate.output.summary,
        published=PUBLISHED,
    output:
        shown(
            out("digits.csv"),
            "Paper/Tables",
            "Each published value beside ours, and whether they print alike.",
        ),
    log:
        out("logs/digits.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("digits", problems=PUBLISHED_PROBLEMS, objections=objections(STUDY)),
        command=python("digits"),
    shell:
        "{params.command}"
