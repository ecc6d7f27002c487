"""Who takes part, beside the problems and methods that are configured."""

PROBLEMS = ("baart", "deriv2", "foxgood", "heat", "tomography")
METHODS = ("tsvd", "tikhonov", "cgls", "kaczmarz", "svrg_discrepancy")
TUNED = "svrg[tuned]"  # the best of a few steps and inner loops; no user's name has brackets
TALL, TALL_READINGS = "gravity_tall", 25  # a fifth of the unknowns, and this many rows for each

# The levels of knowledge.
DATA, DELTA, BEST = "data", "delta", "best"
LEVELS = {DATA: "The data alone", DELTA: "δ known", BEST: "The best stop"}
