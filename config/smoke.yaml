# The paper's problems and methods at a small size: under a minute.
size: 64
runs: 2
max_epochs: 2000
nu: [0, 1]
epsilon: [0.01, 0.05]
results_dir: results/smoke
