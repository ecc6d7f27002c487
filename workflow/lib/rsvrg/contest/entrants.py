"""The problems and methods that take part beside the configured ones, and what they are told."""

PROBLEMS = ("baart", "deriv2", "foxgood", "heat", "tomography")
METHODS = ("tsvd", "tikhonov", "cgls", "kaczmarz", "svrg_discrepancy")

# SVRG with the best of a few steps and inner loops. The name of a user's method has no brackets,
# so it cannot clash with this one.
TUNED = "svrg[tuned]"

# The problem gravity with a fifth of the unknowns, and TALL_READINGS rows for each of them.
TALL = "gravity_tall"
TALL_READINGS = 25

# The levels of knowledge, and their titles on the page.
DATA = "data"  # A method knows only A and y.
DELTA = "delta"  # It also knows δ, the norm of the noise.
BEST = "best"  # It also knows the true solution, and so it can stop at its smallest error.
LEVELS = {DATA: "The data alone", DELTA: "δ known", BEST: "The best stop"}
