# The paper's protocol on our own random numbers, with all 1e5 epochs in every cell.
noise_seed: 0
results_dir: results/own_draws
problem_settings:
  phillips: {c1: 5}
  gravity: {c1: 1}
  shaw: {c1: 1.5}
