# Regenerate the tables and figures of Jin and Zhou (arXiv:2510.14759). See README.md.


include: "workflow/Snakefile"


# Snakemake takes no default target from an included file.
rule paper:
    """The same as `all`."""
    default_target: not IS_MODULE
    input:
        rules.all.input,
