"""The paper's protocol: config, cells, runs and their summary."""
