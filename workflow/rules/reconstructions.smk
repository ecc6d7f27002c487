# x at the stop, for the first run of each method on the first noise draw.

from rsvrg.config.setting_words import as_text

RECONSTRUCTION_FIGURES = expand(
    out("reconstructions/{{problem}}/nu_{nu}"), nu=[as_text(nu) for nu in STUDY.nu]
)


rule reconstruction:
    """Repeat one run up to each cell's stop."""
    input:
        problem=rules.problem.output[0],
        svd=svd_if_used,
        cells=rules.cells.output[0],
        levels=levels_if_truncated,
        method_data=method_data,
        runs=rules.aggregate.output.runs,
    output:
        out("reconstructions/{problem}/parts/{method}.npz"),
    log:
        out("logs/reconstruction/{problem}/{method}.log"),
    wildcard_constraints:
        method=one_of(variant.folder for variant in METHODS.values()),
    priority: longest_first(one_draw_cost)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(one_draw_cost),
    params:
        given(
            "reconstruction",
            name=name_in_summary,
            base=lambda wildcards: RUNS[wildcards.method].base,
            values=lambda wildcards: RUNS[wildcards.method].values,
            max_epochs=STUDY.max_epochs,
            step_factor=inherited_step_factor,
            lengths=replayed_lengths,
        ),
        command=python("reconstruction"),
    shell:
        "{params.command}"


rule reconstruction_figures:
    """All of a problem's reconstructions in one file, and a figure for each ν."""
    input:
        parts=lambda wildcards: sorted(set(reconstruction_parts(wildcards).values())),
        cells=rules.cells.output[0],
        runs=rules.aggregate.output.runs,
    output:
        arrays=out("reconstructions/{problem}.npz"),
        pdf=[f"{stem}.pdf" for stem in RECONSTRUCTION_FIGURES],
        png=[f"{stem}.png" for stem in RECONSTRUCTION_FIGURES],
    log:
        out("logs/reconstruction/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "reconstruction_figures",
            methods=facts(METHODS),
            parts=reconstruction_parts,
            image_side=image_side,
        ),
        command=python("reconstruction_figures"),
    shell:
        "{params.command}"
