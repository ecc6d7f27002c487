# The paper's protocol. Other config files and --config change only the keys that they name.
config_version: 1
problems: [phillips, gravity, shaw]
methods: [rsvrg, rsvrg_star, svrg, sgd, landweber]
nu: [0, 0.25, 0.5, 1]
epsilon: [1e-3, 5e-3, 1e-2, 5e-2]
size: 1000
runs: 10
max_epochs: 1e5
noise_seed: 0
results_dir: results

# c1 is not in the paper. These values were fitted to its "lim e" column.
problem_settings:
  phillips: {step_factor: 0.25, truncation: paper, nu_e: 0.25, c1: 5}
  gravity: {step_factor: 1, truncation: paper, nu_e: 0.1, c1: 1}
  shaw: {step_factor: 1, truncation: paper, nu_e: 0, c1: 1.5}
