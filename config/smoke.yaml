# The paper's problems and methods at a small size: under a minute.
size: 64
runs: 2
max_epochs: 2000
nu: [0, 1]
epsilon: [1e-2, 5e-2]
results_dir: results/smoke
