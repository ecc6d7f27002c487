# The paper's size with fewer epochs and runs.
runs: 3
max_epochs: 5e4
results_dir: results/quick
