"""What the pipeline needs beside the protocol: its files, costs, reruns and provenance.

- `storage` and `frames` read and write the arrays and tables that the stages exchange.
- `costs` estimates the time and memory of each job.
- `imports` and `fingerprint` find the code that a job runs, and digest it.
- `planner` decides before a run which results are outdated, and writes the `plan`.
- `job` checks each job against the plan, and writes the `records` of its outputs.
- `hooks` makes Snakemake follow the planner, and `inputs` keeps it from deleting a user's data.
- `provenance` and `machine` describe a finished run, and `verify` compares two runs.
"""
