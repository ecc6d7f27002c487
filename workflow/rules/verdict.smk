# Does the paper hold? Experiments first, then tables, figures and the page.

from rsvrg.verdict.scope import BATCHES, THEORY

OBJECTIONS = objections(STUDY)
COMPARED = [] if OBJECTIONS else shared(STUDY, "problems")
# The theory is about the paper's rule for J.
THEORISED = [name for name in STUDY.problems if SETTINGS[name].truncation == "paper"]
VERDICT_TABLES = ["comparison", "claims"]
VERDICT_TABLES += ["outside", "horizons"] * bool(COMPARED) + [*THEORY, "slopes"] * bool(THEORISED)
VERDICT_FIGURES = ["bands"] * bool(COMPARED) + ["rates", "steps", "truncation"] * bool(THEORISED)
VERDICT_FIGURES += ["reconstructions"]


rule verdict_draws:
    """The published quantities on other noise: one batch, or all the closed forms."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        summary=rules.aggregate.output.summary,
    output:
        out("verdict/parts/{problem}/draws/{batch}.csv"),
    log:
        out("logs/verdict/{problem}/draws/{batch}.log"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(5),
        runtime=minutes(lambda wildcards: epoch_flops(wildcards.problem, 3 * STUDY.max_epochs)),
    params:
        config=asdict(STUDY),
        code=code("verdict_draws", *method_modules(shared(STUDY, "methods"))),
    script:
        "../scripts/verdict_draws.py"


rule verdict_theory:
    """One experiment on the theory."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
    output:
        out("verdict/parts/{problem}/theory/{experiment}.csv"),
    log:
        out("logs/verdict/{problem}/theory/{experiment}.log"),
    priority: problem_priority
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(5),
        runtime=minutes(lambda wildcards: epoch_flops(wildcards.problem, 3 * STUDY.max_epochs)),
    params:
        config=asdict(STUDY),
        code=code("verdict_theory"),
    script:
        "../scripts/verdict_theory.py"


rule verdict_reconstructions:
    """Each method's solution at its stop."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        summary=rules.aggregate.output.summary,
    output:
        out("verdict/parts/{problem}/reconstructions.csv"),
    log:
        out("logs/verdict/{problem}/reconstructions.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(5),
        runtime=minutes(lambda wildcards: epoch_flops(wildcards.problem, 3 * STUDY.max_epochs)),
    params:
        config=asdict(STUDY),
        lengths=lambda w: {name: replayed(STUDY, LENGTHS, w.problem, name) for name in METHODS},
        code=code("verdict_reconstructions", *method_modules(STUDY.methods)),
    script:
        "../scripts/verdict_reconstructions.py"


rule verdict_tables:
    """The comparison, the claims and the theory's tables."""
    input:
        lambda wildcards: sum(verdict_parts().values(), []),
        summary=rules.aggregate.output.summary,
        curves=rules.aggregate.output.curves,
        published=ROOT / "config/published.csv",
    output:
        [
            shown(f"{OUT}/verdict/{name}.csv", f"verdict/{name}_table", "Verdict", "Tables")
            for name in VERDICT_TABLES
        ],
    log:
        out("logs/verdict/tables.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        parts=lambda wildcards: verdict_parts(),
        code=code("verdict_tables"),
    script:
        "../scripts/verdict_tables.py"


rule verdict_page:
    """The verdict for reading."""
    input:
        tables=rules.verdict_tables.output,
        reconstructions=expand(rules.verdict_reconstructions.output, problem=STUDY.problems),
    output:
        [
            path
            for name in VERDICT_FIGURES
            for path in pictures(f"{OUT}/verdict/{name}", f"verdict/{name}", "Verdict", "Figures")
        ],
        markdown=out("verdict/README.md"),
        latex=out("verdict/verdict.tex"),
        html=shown(out("verdict/verdict.html"), "verdict/page", "Verdict", "Answer"),
    log:
        out("logs/verdict/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        figures=VERDICT_FIGURES,
        labels=labels(STUDY.methods),
        objections=OBJECTIONS,
        code=code("verdict_page"),
    script:
        "../scripts/verdict_page.py"
