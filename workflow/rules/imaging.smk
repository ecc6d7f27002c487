# A simulated scan: SGD and SVRG in blocks against CGLS, few views, and an operator learned from examples.

from rsvrg.config.settings import IMAGING_EPSILONS


rule imaging_race:
    """Record each method's error against epochs and time, at one noise level."""
    output:
        curves=out("imaging/parts/{epsilon}.csv"),
        images=out("imaging/parts/{epsilon}.npz"),
    log:
        out("logs/imaging/{epsilon}.log"),
    wildcard_constraints:
        epsilon=one_of(map(str, IMAGING_EPSILONS)),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.imaging(STUDY.imaging_side, learns=False)),
    params:
        given(
            "imaging_race",
            side=STUDY.imaging_side,
            epsilon=lambda wildcards: float(wildcards.epsilon),
            noise_seed=STUDY.own_seed,
        ),
        command=python("imaging_race"),
    shell:
        "{params.command}"


rule imaging_learning:
    """Reconstruct images with example heads: further heads, and images of other kinds."""
    output:
        table=shown(
            out("imaging/learned.csv"),
            "Imaging/Tables",
            "The error with and without examples, for each image and noise level.",
        ),
        images=out("imaging/parts/learned.npz"),
    log:
        out("logs/imaging/learning.log"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.imaging(STUDY.imaging_side, learns=True)),
    params:
        given("imaging_learning", side=STUDY.imaging_side, noise_seed=STUDY.own_seed),
        command=python("imaging_learning"),
    shell:
        "{params.command}"


rule imaging_few_views:
    """Reconstruct the scan from few views, with and without total variation."""
    output:
        table=shown(
            out("imaging/few_views.csv"),
            "Imaging/Tables",
            "The error from few views, with and without a bound and total variation.",
        ),
        images=out("imaging/parts/few_views.npz"),
    log:
        out("logs/imaging/few_views.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.imaging(STUDY.imaging_side, learns=False)),
    params:
        given("imaging_few_views", side=STUDY.imaging_side, noise_seed=STUDY.own_seed),
        command=python("imaging_few_views"),
    shell:
        "{params.command}"


rule imaging_page:
    """Write the tables, figures and page on the scan."""
    input:
        curves=expand(rules.imaging_race.output.curves, epsilon=IMAGING_EPSILONS),
        images=expand(rules.imaging_race.output.images, epsilon=IMAGING_EPSILONS),
        learned=rules.imaging_learning.output.table,
        learned_images=rules.imaging_learning.output.images,
        few_views=rules.imaging_few_views.output.table,
        few_view_images=rules.imaging_few_views.output.images,
    output:
        epochs=pictures(out("imaging/epochs"), "Imaging", "Error against epochs."),
        seconds=pictures(out("imaging/seconds"), "Imaging", "Error against seconds."),
        images=pictures(out("imaging/images"), "Imaging", "The images at each noise level."),
        learned=pictures(
            out("imaging/learned"), "Imaging", "With example heads: a head, and two other kinds."
        ),
        few_views=pictures(
            out("imaging/few_views"), "Imaging", "Few views, with and without total variation."
        ),
        race=shown(
            out("imaging/race.csv"),
            "Imaging/Tables",
            "Each method's least error, its time to come near that of CGLS, and its own stop.",
        ),
        curves=out("imaging/curves.csv"),
        markdown=out("imaging/README.md"),
        html=shown(
            out("imaging/imaging.html"),
            "Imaging/Answer",
            "What blocks and examples gain on a scan, and where examples fail.",
        ),
    log:
        out("logs/imaging/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("imaging_page", side=STUDY.imaging_side),
        command=python("imaging_page"),
    shell:
        "{params.command}"
