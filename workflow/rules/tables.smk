# Each problem's tables.

# What `ProblemResults.read` reads.
TABLE_INPUTS = {
    "draws": rules.aggregate.output.draws,
    "runs": rules.aggregate.output.runs,
    "svd": rules.svd.output if TRUNCATES else [],
    "cells": rules.cells.output[0],
    "levels": rules.truncation.output if TRUNCATES else [],
}
# The problems that get a table of the best settings: all, if a sweep has settings to choose from.
TUNED_PROBLEMS = STUDY.problems if any(one.is_tuned for one in METHODS.values()) else []
# Only a replay of the paper's protocol should give the paper's digits.
MARKS_DIGITS = STUDY.replays and not objections(STUDY)


rule table:
    """One problem's table, for LaTeX and for the report."""
    input:
        **TABLE_INPUTS,
    output:
        tex=out("tables/{problem}.tex"),
        html=shown(
            out("tables/{problem}.html"),
            "Paper/Tables",
            "Errors and epochs for ``{{ snakemake.wildcards.problem }}``, by ν and ε.",
        ),
    log:
        out("logs/table/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(by_shape(table_cost)),
    params:
        given(
            "table",
            methods=facts(METHODS),
            step_factor=setting("step_factor"),
            rule=setting("truncation"),
        ),
        command=python("table"),
    shell:
        "{params.command}"


rule markdown_table:
    """One problem's table as a page that defines its symbols, and marks any differing digits."""
    input:
        **TABLE_INPUTS,
        digits=rules.digits.output if MARKS_DIGITS else [],
    output:
        out("tables/{problem}.md"),
    log:
        out("logs/markdown_table/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(by_shape(table_cost)),
    params:
        given(
            "markdown_table",
            methods=facts(main_methods(METHODS)),
            step_factor=setting("step_factor"),
            rule=setting("truncation"),
        ),
        command=python("markdown_table"),
    shell:
        "{params.command}"


rule best_table:
    """One problem's table of each method at its best setting."""
    input:
        **TABLE_INPUTS,
    output:
        tex=out("tables/best/{problem}.tex"),
        csv=out("tables/best/{problem}.csv"),
        html=shown(
            out("tables/best/{problem}.html"),
            "Paper/Best settings",
            "Each method at its best setting for ``{{ snakemake.wildcards.problem }}``.",
        ),
    log:
        out("logs/best_table/{problem}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(by_shape(table_cost)),
    params:
        given("best_table", methods=facts(METHODS), rule=setting("truncation")),
        command=python("best_table"),
    shell:
        "{params.command}"
