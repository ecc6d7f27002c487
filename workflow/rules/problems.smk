# Problem generation: A†, x_e and ξ.


rule problem:
    """One problem, from its code or from the user's files."""
    input:
        problem_data,
    output:
        out("problems/{problem}.npz"),
    log:
        out("logs/problem/{problem}.log"),
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.problem)),
    params:
        given(
            "problem",
            source=problem_source,
            noise_seed=STUDY.noise_seed,
        ),
        command=python("problem"),
    shell:
        "{params.command}"


# Only a rule's path tells the prefix of a module.
THIS_STUDY.results = str(Path(rules.problem.output[0]).parents[1])
THIS_STUDY.check_inputs = check_inputs

# Snakemake finds the jobs of a whole workflow more slowly if it has a checkpoint.
if any(settings.matrix for settings in SETTINGS.values()):

    checkpoint outline:
        """The size of a matrix that another rule makes. It decides which jobs the problem needs."""
        input:
            made_matrix,
        output:
            out("outlines/{problem}.npz"),
        log:
            out("logs/outline/{problem}.log"),
        priority: FIRST
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **on_login_node(),
        params:
            given("outline", matrix=setting("matrix")),
            command=python("outline"),
        shell:
            "{params.command}"


THIS_STUDY.checkpoint = getattr(checkpoints, "outline", None)
