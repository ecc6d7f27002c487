# The contest: it compares the rules for J, and more methods on more problems than the paper has.

CONTEST_PROBLEMS = ordered({*STUDY.problems, *entrants.PROBLEMS}, PAPER_PROBLEMS)
# The tall problem takes part only in the race.
RACED = ordered({*CONTEST_PROBLEMS, entrants.TALL}, PAPER_PROBLEMS)

CONTEST_METHODS = variants(STUDY, ordered({*STUDY.methods, *entrants.METHODS}, PAPER_METHODS))
CONTEST_METHODS |= fixed_variants(entrants.VARIANTS)
# These keep the colours of the study's figures, and a variant must not look like a plain entrant.
STYLED_METHODS = {
    name: asdict(variant.facts)
    for name, variant in CONTEST_METHODS.items()
    if name in METHODS or name in entrants.METHODS
}


rule contest_rules:
    """Score each rule for J against the best J, on one problem."""
    input:
        lambda wildcards: problem_files(contest_settings(wildcards), wildcards.problem),
    output:
        out("contest/parts/{problem}/rules.csv"),
    log:
        out("logs/contest/{problem}/rules.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.contest)),
    params:
        given(
            "contest_rules",
            settings=lambda wildcards: asdict(contest_settings(wildcards)),
            noise_seed=STUDY.own_seed,
            nu=STUDY.nu,
            epsilon=STUDY.epsilon,
        ),
        command=python("contest_rules"),
    shell:
        "{params.command}"


rule contest_robustness:
    """Score `solve` on flawed data and with x ≥ 0, on one problem."""
    input:
        lambda wildcards: problem_files(contest_settings(wildcards), wildcards.problem),
    output:
        out("contest/parts/{problem}/robustness.csv"),
    log:
        out("logs/contest/{problem}/robustness.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.contest)),
    params:
        given(
            "contest_robustness",
            settings=lambda wildcards: asdict(contest_settings(wildcards)),
            noise_seed=STUDY.own_seed,
            nu=STUDY.nu,
            epsilon=STUDY.epsilon,
        ),
        command=python("contest_robustness"),
    shell:
        "{params.command}"


rule contest_race:
    """Record each method's error against epochs and time, on one problem."""
    input:
        lambda wildcards: problem_files(contest_settings(wildcards), wildcards.problem),
        lambda wildcards: method_files(CONTEST_METHODS.values()),
    output:
        race=out("contest/parts/{problem}/race.csv"),
        single=out("contest/parts/{problem}/single.csv"),
        many=out("contest/parts/{problem}/many.csv"),
    log:
        out("logs/contest/{problem}/race.log"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(by_shape(costs.contest)),
    params:
        given(
            "contest_race",
            settings=lambda wildcards: asdict(contest_settings(wildcards)),
            noise_seed=STUDY.own_seed,
            methods=recipes(CONTEST_METHODS),
        ),
        command=python("contest_race"),
    shell:
        "{params.command}"


rule contest_page:
    """Write the contest's tables, figures and page."""
    input:
        scores=expand(rules.contest_rules.output, problem=CONTEST_PROBLEMS),
        robustness=expand(rules.contest_robustness.output, problem=CONTEST_PROBLEMS),
        curves=expand(rules.contest_race.output.race, problem=RACED),
        single=expand(rules.contest_race.output.single, problem=RACED),
        many=expand(rules.contest_race.output.many, problem=RACED),
    output:
        rules_figure=pictures(
            out("{folder}/rules"),
            "Contest",
            "Each rule's error over that of the best J: quartiles and range.",
        ),
        epochs_figure=pictures(
            out("{folder}/epochs"),
            "Contest",
            "Error against epochs, for rSVRG and its nearest rivals.",
        ),
        seconds_figure=pictures(
            out("{folder}/seconds"), "Contest", "Error against wall time, with the SVD counted."
        ),
        rules=shown(
            out("{folder}/rules.csv"),
            "Contest/Tables",
            "Each rule's error over that of the best J: geometric mean and worst case.",
        ),
        methods=shown(
            out("{folder}/methods.csv"),
            "Contest/Tables",
            "Each method's error, epochs and seconds at its customary stop, for ν = 0.",
        ),
        levels=shown(
            out("{folder}/levels.csv"),
            "Contest/Tables",
            "The same for each ν and each level of knowledge.",
        ),
        single=shown(
            out("{folder}/single.csv"),
            "Contest/Tables",
            "Error and seconds of the bare algorithms on one right-hand side.",
        ),
        many=shown(
            out("{folder}/many.csv"),
            "Contest/Tables",
            "Mean error and total seconds for many right-hand sides on one matrix.",
        ),
        robustness=shown(
            out("{folder}/robustness.csv"),
            "Contest/Tables",
            "The error of solve over the best in hindsight, by flaw, and how often it warns.",
        ),
        curves=out("{folder}/curves.csv"),
        markdown=out("{folder}/README.md"),
        latex=out("{folder}/{folder}.tex"),
        html=shown(
            out("{folder}/{folder}.html"),
            "Contest/Answer",
            "How the rules for J compare, and where rSVRG loses.",
        ),
    log:
        out("logs/{folder}/page.log"),
    wildcard_constraints:
        # The target `extensions` writes the same files into a folder of that name.
        folder="contest|extensions",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("contest_page", labels=labels(CONTEST_METHODS), methods=STYLED_METHODS),
        command=python("contest_page"),
    shell:
        "{params.command}"
