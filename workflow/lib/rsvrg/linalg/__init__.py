"""Singular triplets, and what they give in closed form."""
