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
            modules=problem_code,
            source=problem_source,
            noise_seed=STUDY.noise_seed,
        ),
    script:
        "../scripts/problem.py"
