# Derive the replay's settings again from the published tables.

# The configured methods whose run lengths can be searched for.
SEARCHED = [name for name in REPLAYED if name in STUDY.methods]


rule recover_search:
    """Search one table for its J and c₁ (the search "levels"), or for one method's run lengths."""
    input:
        published=PUBLISHED,
    output:
        found=out("recover/parts/{problem}/{search}/found.csv"),
        seeds=out("recover/parts/{problem}/{search}/seeds.csv"),
    log:
        out("logs/recover/{problem}/{search}.log"),
    # SVRG's search is the longest, so it starts first.
    priority: lambda wildcards: 1 if wildcards.search == "svrg" else 0
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.SEARCH),
    params:
        given(
            "recover_search",
            nu=shared_with_paper(STUDY, "nu"),
            epsilon=shared_with_paper(STUDY, "epsilon"),
            shipped=shipped_settings,
        ),
        command=python("recover_search"),
    shell:
        "{params.command}"


rule recover_page:
    """Write what was recovered, and how often the published values come out by chance."""
    input:
        levels=searches("found", ["levels"]),
        lengths=searches("found", SEARCHED),
        seeds=searches("seeds", ["levels", *SEARCHED]),
    output:
        tables=[out(f"recover/{name}.csv") for name in ("truncation", "c1", "lengths", "chance")],
        page=out("recover/README.md"),
    log:
        out("logs/recover/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **on_login_node(),
    params:
        given("recover_page"),
        command=python("recover_page"),
    shell:
        "{params.command}"
