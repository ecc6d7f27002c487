# The paper's size with fewer epochs and runs: about two minutes.
runs: 3
max_epochs: 5e4
results_dir: results/quick
