"""The paper's protocol: cells, truncation levels, runs and their outcomes."""
