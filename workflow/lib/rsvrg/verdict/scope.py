"""What the verdict covers. Light enough for the Snakefile to import."""

BATCHES, BATCH = 5, 6  # a batch of draws shares its index streams, and so one sweep
THEORY = ("bounds", "rates", "steps", "truncation", "c1")
