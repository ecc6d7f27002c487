config_version: 1
problems: [shaw]
methods: [rsvrg, sgd, landweber]
nu: [0, 1]
epsilon: [5e-2]
size: 16
runs: 2
max_epochs: 300
noise_seed: 0
results_dir: results
problem_settings:
  shaw: {step_factor: 1, truncation: paper, nu_e: 0, c1: 1.5}
