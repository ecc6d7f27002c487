# The paper's protocol. Other config files and --config change only the keys that they name.
config_version: 1
problems: [phillips, gravity, shaw]
methods: [rsvrg, rsvrg_star, svrg, sgd, landweber]
nu: [0, 0.25, 0.5, 1]
epsilon: [0.001, 0.005, 0.01, 0.05]
size: 1000
runs: 10
max_epochs: 100000
noise_seed: paper # the authors' random numbers; a whole number gives our own
results_dir: results

# c1 is not in the paper. These values, by nu, were identified from its "lim e" column.
problem_settings:
  phillips: {step_factor: 0.25, truncation: paper, nu_e: 0.25, c1: {default: 2, 1: 0.2}}
  gravity: {step_factor: 1, truncation: paper, nu_e: 0.1, c1: {default: 1, 1: 0.1}}
  shaw: {step_factor: 1, truncation: paper, nu_e: 0, c1: 1.5}
