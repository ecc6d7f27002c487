"""The published values: which the replay gives, and whether the authors' draw was typical."""
