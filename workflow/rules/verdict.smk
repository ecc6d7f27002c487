# The verdict on the paper. The experiments come first, and then the tables, figures and page.

from rsvrg.verdict import scope

# The reasons why this study cannot be compared with the paper's tables, if there are any.
OBJECTIONS = objections(STUDY)
# The problems whose results are compared with those tables.
COMPARED = [] if OBJECTIONS else shared_with_paper(STUDY, "problems")
# Those of them that run on the authors' random numbers.
REPLAYS = COMPARED if STUDY.replays else []
# The problems on which the theory is tested. It is about the paper's rule for J.
THEORISED = [name for name in STUDY.problems if SETTINGS[name].truncation == "paper"]

VERDICT_SCOPE = {
    "compared": bool(COMPARED),
    "replayed": bool(REPLAYS),
    "theorised": bool(THEORISED),
}
VERDICT_TABLES = scope.tables(**VERDICT_SCOPE)
# Most figures show only an experiment on the theory, and need not wait for the verdict's tables.
THEORY_FIGURES = scope.THEORY_FIGURES if THEORISED else {}
FINDING_FIGURES = scope.figures(**VERDICT_SCOPE)


rule verdict_first_draw:
    """The results on the first of several noise draws, on which the verdict makes its own runs."""
    input:
        sorted_union(study_files().values()),
    output:
        **{name: out(f"verdict/parts/{name}.csv") for name in rules.aggregate.output.keys()},
    log:
        out("logs/verdict/first_draw.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "aggregate",
            problems=STUDY.problems,
            methods=facts(METHODS),
            replays=STUDY.replays,
            draws=1,
            files=lambda wildcards: study_files(),
        ),
        command=python("aggregate"),
    shell:
        "{params.command}"


# The results that the verdict judges.
JUDGED = rules.aggregate.output if STUDY.draws == 1 else rules.verdict_first_draw.output


rule verdict_errata:
    """The values that the replay does not give, and the settings that the paper does not print."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        summary=rules.aggregate.output.summary,
        published=PUBLISHED,
    output:
        errata=out("verdict/parts/{problem}/errata.csv"),
        settings=out("verdict/parts/{problem}/settings.csv"),
    log:
        out("logs/verdict/{problem}/errata.log"),
    priority: longest_first(sweeps(2))
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(sweeps(1)),
    params:
        given(
            "verdict_errata",
            config=asdict(STUDY),
            lengths=lambda wildcards: {
                name: replayed(STUDY, LENGTHS, wildcards.problem, name) for name in REPLAYED
            },
        ),
        command=python("verdict_errata"),
    shell:
        "{params.command}"


rule verdict_draws:
    """The published quantities on other noise."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        summary=rules.aggregate.output.summary,
    output:
        out("verdict/parts/{problem}/draws.csv"),
    log:
        out("logs/verdict/{problem}/draws.log"),
    priority: longest_first(sweeps(20))
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(sweeps(20)),
    params:
        given("verdict_draws", config=asdict(STUDY)),
        command=python("verdict_draws"),
    shell:
        "{params.command}"


rule verdict_theory:
    """The experiments on the theory that run on one problem of the study."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
    output:
        **{name: out(f"verdict/parts/{{problem}}/theory/{name}.csv") for name in scope.THEORY},
    log:
        out("logs/verdict/{problem}/theory.log"),
    priority: longest_first(theory_cost)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(theory_cost),
    params:
        given("verdict_theory", config=asdict(STUDY)),
        command=python("verdict_theory"),
    shell:
        "{params.command}"


rule verdict_models:
    """The experiments on the theory that build their own problems."""
    output:
        expand(out("verdict/parts/{experiment}.csv"), experiment=scope.MODELS),
    log:
        out("logs/verdict/models.log"),
    priority: longest_first(lambda wildcards: costs.MODELS)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.MODELS),
    params:
        given("verdict_models"),
        command=python("verdict_models"),
    shell:
        "{params.command}"


rule verdict_theory_figures:
    """The figures of the experiments on the theory."""
    input:
        lambda wildcards: sum(theory_parts().values(), []),
    output:
        verdict_pictures(THEORY_FIGURES),
    log:
        out("logs/verdict/theory_figures.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "verdict_figures",
            figures=list(THEORY_FIGURES),
            tables=lambda wildcards: theory_parts(),
            methods={},
        ),
        command=python("verdict_figures"),
    shell:
        "{params.command}"


rule verdict_reconstructions:
    """Each method's solution at its stop."""
    input:
        problem=rules.problem.output[0],
        svd=rules.svd.output[0],
        summary=JUDGED.summary,
        own=lambda wildcards: method_files(METHODS.values()),
    output:
        out("verdict/parts/{problem}/reconstructions.csv"),
    log:
        out("logs/verdict/{problem}/reconstructions.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(sweeps(0.2)),
    params:
        given(
            "verdict_reconstructions",
            config=asdict(STUDY),
            lengths=lambda wildcards: {
                name: replayed(STUDY, LENGTHS, wildcards.problem, name) for name in RUNS
            },
        ),
        command=python("verdict_reconstructions"),
    shell:
        "{params.command}"


rule verdict_tables:
    """The comparison, the claims and the theory's tables."""
    input:
        lambda wildcards: sum(verdict_parts().values(), []),
        summary=JUDGED.summary,
        curves=JUDGED.curves,
        published=PUBLISHED,
    output:
        [
            shown(f"{OUT}/verdict/{name}.csv", "Verdict/Tables", caption)
            for name, caption in VERDICT_TABLES.items()
        ],
    log:
        out("logs/verdict/tables.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("verdict_tables", parts=lambda wildcards: verdict_parts()),
        command=python("verdict_tables"),
    shell:
        "{params.command}"


rule verdict_figures:
    """The figures of the verdict's tables, and of the reconstructions."""
    input:
        lambda wildcards: sum(verdict_files().values(), []),
    output:
        verdict_pictures(FINDING_FIGURES),
    log:
        out("logs/verdict/figures.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "verdict_figures",
            figures=list(FINDING_FIGURES),
            tables=lambda wildcards: verdict_files(),
            methods=facts(METHODS),
        ),
        command=python("verdict_figures"),
    shell:
        "{params.command}"


rule verdict_page:
    """The verdict's page, in each of its formats."""
    input:
        tables=rules.verdict_tables.output,
        figures=[*rules.verdict_theory_figures.output, *rules.verdict_figures.output],
    output:
        markdown=out("verdict/README.md"),
        latex=out("verdict/verdict.tex"),
        answer=out("verdict/parts/answer.rst"),
        html=shown(out("verdict/verdict.html"), "Verdict/Answer", "The answer and its evidence."),
    log:
        out("logs/verdict/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given(
            "verdict_page",
            methods=facts(METHODS),
            objections=OBJECTIONS,
        ),
        command=python("verdict_page"),
    shell:
        "{params.command}"
