# Derive the replay's settings again from the published tables.

SEARCHED = [name for name in REPLAYED if name in STUDY.methods]


rule recover_search:
    """One table's J and c₁ ("levels"), or one method's run lengths."""
    input:
        published=PUBLISHED,
    output:
        found=out("recover/parts/{problem}/{search}/found.csv"),
        seeds=out("recover/parts/{problem}/{search}/seeds.csv"),
    log:
        out("logs/recover/{problem}/{search}.log"),
    priority: lambda wildcards: int(wildcards.search == "svrg")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda wildcards: costs.SEARCH),
    params:
        given(
            "recover_search",
            lambda w: [
                plugins.file_of("problem", w.problem),
                *method_modules(map(plain, REPLAYED)),
            ],
            nu=shared(STUDY, "nu"),
            epsilon=shared(STUDY, "epsilon"),
            shipped=shipped_settings,
        ),
    script:
        "../scripts/recover_search.py"


rule recover_page:
    """What was recovered, and how often it matches by chance."""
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
    script:
        "../scripts/recover_page.py"
