# One job for each problem, method and seed. It runs all of the problem's cells.


rule run:
    """A long run."""
    input:
        problem=rules.problem.output[0],
        svd=svd_if_used,
        cells=rules.cells.output[0],
        levels=levels_if_truncated,
        own=lambda wildcards: method_files([RUNS[wildcards.method]]),
    output:
        out("runs/{problem}/{method}/{seed}.npz"),
    log:
        out("logs/run/{problem}/{method}/{seed}.log"),
    benchmark:
        out("benchmarks/{problem}/{method}/{seed}.tsv")
    wildcard_constraints:
        problem=placed(local=False),
    priority: longest_first(run_cost)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(run_cost),
    params:
        given(
            "run",
            lambda wildcards: method_modules([RUNS[wildcards.method]]),
            base=lambda wildcards: RUNS[wildcards.method].base,
            values=lambda wildcards: RUNS[wildcards.method].values,
            max_epochs=STUDY.max_epochs,
            step_factor=problems_step_factor,
            ends_early=lambda w: holding(w.problem).ends_early(RUNS[w.method].method),
            lengths=lambda w: replayed(STUDY, LENGTHS, w.problem, w.method),
        ),
    script:
        "../scripts/run.py"


alias_rule(workflow, "run", "quick_run")


# A run of seconds is not worth a cluster job.
use rule run as quick_run with:
    wildcard_constraints:
        problem=placed(local=True),
    localrule: True
    resources:
        **on_login_node(run_cost),
