# Problem generation: A†, x_e and ξ.


rule problem:
    """One problem, from its code or from the user's files."""
    input:
        lambda wildcards: problem_files(SETTINGS[wildcards.problem], wildcards.problem),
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
            lambda w: problem_modules(SETTINGS[w.problem], w.problem),
            source=problem_source,
            noise_seed=STUDY.noise_seed,
        ),
    script:
        "../scripts/problem.py"
