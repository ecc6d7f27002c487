# provenance.json, which says what made the results.

# The results that it describes.
STUDY_OUTPUTS = [
    *rules.aggregate.output,
    *(rules.digits.output if STUDY.replays else []),
    *expand(rules.table.output, problem=STUDY.problems),
    *expand(rules.markdown_table.output, problem=STUDY.problems),
    *expand(rules.best_table.output, problem=TUNED_PROBLEMS),
    *expand(rules.figure.output, figure=FIGURES),
    *expand(rules.sweep.output, entry=SWEEPS),
]


rule provenance:
    """Config, commit, versions, hardware and checksums."""
    input:
        results=STUDY_OUTPUTS,
        # Without Git, --archive takes these only if they are inputs.
        folders=[local(os.path.relpath(ROOT / name)) for name in ("config", "envs", "workflow")],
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
        given("provenance", config=asdict(STUDY)),
        command=python("provenance"),
    shell:
        "{params.command}"


# A job removes these two before it replaces a file that they describe. The run may not make them.
THIS_STUDY.descriptions[rules.provenance.output[0]] = STUDY_OUTPUTS
THIS_STUDY.descriptions[rules.digits.output[0]] = list(rules.aggregate.output)
