# One job for each problem, method and seed. It runs all of the problem's cells.


rule run:
    """A long run."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        cells=rules.cells.output[0],
        levels=levels_if_truncated,
    output:
        out("runs/{problem}/{method}/{seed}.npz"),
    log:
        out("logs/run/{problem}/{method}/{seed}.log"),
    benchmark:
        out("benchmarks/{problem}/{method}/{seed}.tsv")
    wildcard_constraints:
        method=one_of(name for name, method in METHODS.items() if not method.quick),
    priority: run_priority
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(5),
        runtime=minutes(lambda wildcards: epoch_flops(wildcards.problem, STUDY.max_epochs)),
    params:
        max_epochs=STUDY.max_epochs,
        step_factor=step_factor_if_stochastic,
        lengths=lambda w: replayed(STUDY, LENGTHS, w.problem, w.method),
        code=lambda wildcards: code("run", *method_modules([wildcards.method])),
    script:
        "../scripts/run.py"


# A run of seconds is not worth a cluster job.
use rule run as quick_run with:
    wildcard_constraints:
        method=one_of(name for name, method in METHODS.items() if method.quick),
    localrule: True
