"""The two thresholds that several kinds of warning share."""

# A chance or a share that is worth a warning. It was chosen with the model's constants.
DOUBT = 0.1
FAR = 2  # a misfit this many times the noise is no chance
