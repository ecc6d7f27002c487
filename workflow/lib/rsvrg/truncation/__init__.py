"""How many singular triplets to keep, and how many to compute for that."""
