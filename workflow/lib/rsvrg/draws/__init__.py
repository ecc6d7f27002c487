"""Random numbers: noise, and the row indices of stochastic methods."""
