# provenance.json, which says what made the results.

# The results that it describes.
STUDY_OUTPUTS = [
    *rules.aggregate.output,
    *(rules.digits.output if STUDY.replays else []),
    *expand(rules.table.output, problem=STUDY.problems),
    *expand(rules.figure.output, figure=FIGURES),
    *expand(rules.sweep.output, entry=SWEEPS),
]


rule provenance:
    """Config, commit, versions, hardware and checksums."""
    input:
        STUDY_OUTPUTS,
    output:
        out("provenance.json"),
    log:
        out("logs/provenance.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("provenance", config=asdict(STUDY), sources=users_sources),
    script:
        "../scripts/provenance.py"
