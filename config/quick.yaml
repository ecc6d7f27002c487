# The paper's size with fewer epochs and runs.
runs: 3
max_epochs: 50000
results_dir: results/quick
