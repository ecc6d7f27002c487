# snakemake --profile workflow/profiles/slurm
# Your account and partition go on the command line: see docs/cluster.md.
executor: slurm
jobs: 100
resources:
  login_jobs: 2 # at a time on this node
retries: 2 # each with twice the memory and time
latency-wait: 60
rerun-incomplete: true
keep-going: true
slurm-status-command: squeue # sacct would wait for ever on a cluster without accounting
groups: # one job prepares a problem
  problem: prepare
  svd: prepare
  cells: prepare
