# The contest: more problems, more methods and the rules for J.

from rsvrg.contest import entrants

CONTEST_PROBLEMS = ordered({*STUDY.problems, *entrants.PROBLEMS}, PAPER_PROBLEMS)
CONTEST_METHODS = ordered({*STUDY.methods, *entrants.METHODS}, PAPER_METHODS)


rule contest_rules:
    """Each rule for J against the best J."""
    input:
        lambda wildcards: problem_files(contest_settings(wildcards)),
    output:
        out("extensions/parts/{problem}/rules.csv"),
    log:
        out("logs/extensions/{problem}/rules.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(25),
        runtime=minutes(svd_flops),
    params:
        settings=lambda wildcards: asdict(contest_settings(wildcards)),
        noise_seed=STUDY.own_seed,
        nu=STUDY.nu,
        epsilon=STUDY.epsilon,
        code=lambda w: code("contest_rules", *problem_modules(contest_settings(w), w.problem)),
    script:
        "../scripts/contest_rules.py"


rule contest_race:
    """Each method's error against epochs and time."""
    input:
        lambda wildcards: problem_files(contest_settings(wildcards)),
    output:
        out("extensions/parts/{problem}/race.csv"),
    log:
        out("logs/extensions/{problem}/race.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(25),
        runtime=minutes(lambda wildcards: 12 * svd_flops(wildcards)),
    params:
        settings=lambda wildcards: asdict(contest_settings(wildcards)),
        noise_seed=STUDY.own_seed,
        methods=CONTEST_METHODS,
        code=lambda w: code(
            "contest_race",
            *problem_modules(contest_settings(w), w.problem),
            *method_modules(CONTEST_METHODS),
        ),
    script:
        "../scripts/contest_race.py"


rule contest_page:
    """The contest's tables, figures and page."""
    input:
        scores=expand(rules.contest_rules.output, problem=CONTEST_PROBLEMS),
        curves=expand(rules.contest_race.output, problem=CONTEST_PROBLEMS),
    output:
        rules_figure=pictures(out("extensions/rules"), "contest/rules", "Contest", "Figures"),
        epochs_figure=pictures(out("extensions/epochs"), "contest/epochs", "Contest", "Figures"),
        seconds_figure=pictures(out("extensions/seconds"), "contest/seconds", "Contest", "Figures"),
        rules=shown(out("extensions/rules.csv"), "contest/rules_table", "Contest", "Tables"),
        methods=shown(out("extensions/methods.csv"), "contest/methods_table", "Contest", "Tables"),
        curves=out("extensions/curves.csv"),
        markdown=out("extensions/README.md"),
        latex=out("extensions/extensions.tex"),
        html=shown(out("extensions/extensions.html"), "contest/page", "Contest", "Answer"),
    log:
        out("logs/extensions/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        labels=labels(CONTEST_METHODS),
        code=code("contest_page"),
    script:
        "../scripts/contest_page.py"
