# The SVD, the cells' data, and each cell's truncation level.


rule svd:
    """The singular triplets."""
    input:
        problem=problem_to_decompose,
    output:
        out("svd/{problem}.npz"),
    log:
        out("logs/svd/{problem}.log"),
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.svd)),
    params:
        given("svd"),
        command=python("svd"),
    shell:
        "{params.command}"


rule cells:
    """x†, y† and δ for each noise draw, ν and ε."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output if max(STUDY.nu) > 0 else [],
    output:
        out("cells/{problem}.npz"),
    log:
        out("logs/cells/{problem}.log"),
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.cells)),
    params:
        given(
            "cells",
            nu=STUDY.nu,
            epsilon=STUDY.epsilon,
            noise_seed=STUDY.own_seed,
            draws=STUDY.draws,
        ),
        command=python("cells"),
    shell:
        "{params.command}"


rule truncation:
    """J and the error of rSVRG's limit."""
    input:
        svd=rules.svd.output[0],
        cells=rules.cells.output[0],
    output:
        out("truncation/{problem}.npz"),
    log:
        out("logs/truncation/{problem}.log"),
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(by_shape(truncation_cost)),
    params:
        given("truncation", rule=setting("truncation"), nu_e=setting("nu_e"), c1=setting("c1")),
        command=python("truncation"),
    shell:
        "{params.command}"
