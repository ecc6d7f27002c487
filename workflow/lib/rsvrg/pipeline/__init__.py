"""What the pipeline needs beside the protocol: its files, costs, reruns and provenance.

- `storage` and `frames` read and write the arrays and tables that the stages exchange.
- `costs` estimates the time and memory of each job.
- `given` is how a Snakefile describes a study and its rules to the modules below.
- `planner` decides before a run which results are outdated, and writes the `plan`.
- `job` checks each job against the plan, and writes the `records` of its outputs.
- `reads` notes what a job opens, and `named_files` finds what only C code may open.
- `sources` names those files, and `fingerprint` takes their checksums.
- `hooks` makes Snakemake follow the planner, and `flags` refuses the options that would defeat it.
- `compatibility` refuses a Snakemake on which the hooks would not work.
- `inputs` keeps Snakemake from deleting a user's data.
- `provenance` and `machine` describe a finished run, and `verify` compares two runs.
"""
