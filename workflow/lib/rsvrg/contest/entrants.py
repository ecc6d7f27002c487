"""Who takes part, beside the problems and methods that are configured."""

PROBLEMS = ("baart", "deriv2", "foxgood", "heat", "tomography")
METHODS = ("tsvd", "tikhonov", "cgls", "kaczmarz", "svrg_discrepancy")
